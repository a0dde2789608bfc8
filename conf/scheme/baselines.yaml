# The rows of Table I, with the paper's settings.
olla_2:
  _target_: sinrtrack.schemes.olla.Olla
  label: OLLA, Δ = ${.step_db}
  role: baseline
  step_db: 2  # by how much a NACK lowers the estimate of the SINR
olla_1:
  _target_: sinrtrack.schemes.olla.Olla
  label: OLLA, Δ = ${.step_db}
  role: baseline
  step_db: 1  # by how much a NACK lowers the estimate of the SINR
nolla_2:
  _target_: sinrtrack.schemes.olla.Olla
  label: NOLLA, Δ = ${.step_db}
  role: baseline
  step_db: 2            # the first step
  final_share: 0.5      # the last step, as a share of the first
  decay_feedbacks: 300  # the time constant of the step's decay, in ACK/NACKs
nolla_1:
  _target_: sinrtrack.schemes.olla.Olla
  label: NOLLA, Δ = ${.step_db}
  role: baseline
  step_db: 1            # the first step
  final_share: 0.5      # the last step, as a share of the first
  decay_feedbacks: 300  # the time constant of the step's decay, in ACK/NACKs
lts:
  _target_: sinrtrack.schemes.lts.Lts
  label: LTS
  role: baseline
  blur_db: 0.3  # the standard deviation of the SINR's assumed change in one slot
  prior_db: 5   # the standard deviation of its first belief
salad:
  _target_: sinrtrack.schemes.salad.Salad
  label: SALAD
  role: baseline
  eta: 1                   # the gradient step
  window: 15               # how many ACK/NACKs it compares with their predictions
  bias_threshold: 0.25     # the surplus of ACKs, in standard deviations, that allows a probe
  probe_probability: 0.15  # the probability that it then probes
  probe_target: 0.95       # the BLER target of a probe
  gain: 0.02               # the gain of the integral controller on the BLER
