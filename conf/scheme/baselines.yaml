# The rows of Table I, with the paper's settings.
olla_2:
  _target_: sinrtrack.schemes.olla.Olla
  label: OLLA, Δ = ${.step_db}
  role: baseline
  step_db: 2
olla_1:
  _target_: sinrtrack.schemes.olla.Olla
  label: OLLA, Δ = ${.step_db}
  role: baseline
  step_db: 1
nolla_2:
  _target_: sinrtrack.schemes.olla.Olla
  label: NOLLA, Δ = ${.step_db}
  role: baseline
  step_db: 2
  final_share: 0.5
  decay_feedbacks: 300
nolla_1:
  _target_: sinrtrack.schemes.olla.Olla
  label: NOLLA, Δ = ${.step_db}
  role: baseline
  step_db: 1
  final_share: 0.5
  decay_feedbacks: 300
lts:
  _target_: sinrtrack.schemes.lts.Lts
  label: LTS
  role: baseline
  blur_db: 0.3
  prior_db: 5
salad:
  _target_: sinrtrack.schemes.salad.Salad
  label: SALAD
  role: baseline
  eta: 1
  window: 15
  bias_threshold: 0.25
  probe_probability: 0.15
  probe_target: 0.95
  gain: 0.02
