# Table I's three schemes, tuned. The search starts at each entry's own values; docs/compare.md explains `tune`.
olla_tuned:
  _target_: sinrtrack.leaderboard.baselines.olla
  label: OLLA, tuned
  role: baseline
  target: null         # the BLER that it steers to; null for the condition's target
  start_db: 8          # its first estimate of the SINR
  step_db: 0.25        # by how much a NACK lowers the estimate, in the long run
  first_step_db: 1     # by how much a NACK lowers it at the start
  decay_feedbacks: 16  # the time constant from the one step to the other, in ACK/NACKs
  tune:
    target: {log_odds: [-12, 4, 0.05], stride: 8, restart_without_target: 0.9}
    start_db: {range: [-10, 30, 2], stride: 2, limit: -10}
    step_db: {log2: [-8, 4, 0.5], values: [1e-9], stride: 2, limit: 1e-9}
    first_step_db: {log2: [-3, 5, 1], values: [0], limit: 0}
    decay_feedbacks: {log2: [0, 14, 1], limit: 1}
lts_tuned:
  _target_: sinrtrack.schemes.lts.Lts
  label: LTS, tuned
  role: baseline
  margin_db: 0.5     # the MCS is chosen for this much less than the SINR that it draws
  blur_db: 0.125     # the standard deviation of the SINR's assumed change in one slot
  exploration: 0.25  # scales the draw's distance from the mean; 1 is Thompson sampling
  start_db: 14       # the mean of its first belief
  prior_db: 8        # the standard deviation of its first belief
  tune:
    margin_db: {range: [-12, 24, 0.0625], stride: 8, restart_without_target: -6}
    blur_db: {log2: [-6, 3, 0.5]}
    exploration: {range: [0, 3, 0.25], limit: 0}
    start_db: {range: [-10, 30, 4], limit: -10}
    prior_db: {log2: [-2, 6, 1]}
salad_tuned:
  _target_: sinrtrack.schemes.salad.Salad
  label: SALAD, tuned
  role: baseline
  target: null             # the BLER that it steers to; null for the condition's target
  eta: 0.25                # the gradient step
  probe_probability: 0.25  # the probability of sending a risky block, once it gets more ACKs than it expects
  gain: 0                  # the gain of the integral controller on the BLER
  start_db: 8              # its first estimate of the SINR
  bias_threshold: 0.5      # the surplus of ACKs, in standard deviations, that allows a probe
  tune:
    target: {log_odds: [-12, 4, 0.05], stride: 8, restart_without_target: 0.9}
    eta: {log2: [-7, 4, 0.5], stride: 2}
    probe_probability: {log2: [-6, 0, 1], values: [0], stride: 2, limit: [0, 1]}
    gain: {log2: [-10, 0, 1], values: [0], stride: 4, limit: 0}
    start_db: {range: [-10, 30, 2], stride: 2, limit: -10}
    bias_threshold: {range: [-2, 4, 0.5]}
