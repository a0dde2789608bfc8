# The baselines of `sinrtrack compare` that are built on the CQI.
oai:
  _target_: sinrtrack.schemes.oai.Oai
  label: OpenAirInterface
  role: baseline
  warm_up_s: ${leaderboard.warm_up_s}  # it moves by one MCS in 100 ms, so it runs this long before it is scored
srsran:
  _target_: sinrtrack.schemes.srsran.Srsran
  label: srsRAN
  role: baseline
cqi_tuned:
  _target_: sinrtrack.leaderboard.baselines.olla
  label: OLLA on CQI, tuned
  role: baseline
  offset_to: cqi       # OLLA's offset is added to the exponentially smoothed CQI
  target: null         # the BLER that it steers to; null for the condition's target
  margin_db: 0         # the offset starts this far below 0
  cqi_weight: 0.25     # the weight of a new report in the smoothed CQI; above 1 it extrapolates
  step_db: 0.25        # by how much a NACK lowers the offset, in the long run
  first_step_db: 1     # by how much a NACK lowers it at the start
  decay_feedbacks: 16  # the time constant from the one step to the other, in ACK/NACKs
  start_db: 8          # its estimate of the SINR until the first CQI
  # One peak follows the ACKs with large steps. The restart finds the other, which follows the CQI.
  tune:
    target: {log_odds: [-12, 4, 0.05], stride: 8, restart_without_target: 0.9}
    margin_db: {range: [-16, 24, 0.25], stride: 2}
    cqi_weight: {log2: [-7, -2, 1], range: [0.375, 1.875, 0.125], values: [1e-6], stride: 2, limit: 1e-6, restart: 1}
    step_db: {log2: [-8, 4, 0.5], values: [1e-9], stride: 2, limit: 1e-9, restart: 0.01562}
    first_step_db: {log2: [-3, 5, 1], values: [0], limit: 0, restart: 0}
    decay_feedbacks: {log2: [0, 14, 1], limit: 1}
    start_db: {range: [-10, 30, 2], stride: 4, limit: -10}
oco_cqi_tuned:
  _target_: sinrtrack.leaderboard.baselines.olla
  label: OCO with CQI, tuned
  role: baseline
  offset_to: oco       # OLLA's offset is added to the estimate of Algorithms 2 and 3, which get the CQI
  target: null         # the BLER that it steers to; null for the condition's target
  margin_db: 0         # the offset starts this far below 0
  eta: 0.5             # the experts' larger step
  alpha: 0.25          # their larger weight on a CQI
  alpha_share: 0.5     # their smaller weight on a CQI, as a share of the larger
  step_db: 0.03125     # by how much a NACK lowers the offset
  first_step_db: 0     # by how much a NACK lowers it at the start, if that is more
  cqi_offset_db: 0     # added to the SINR that each CQI stands for
  beta: 0.2            # the experts' larger momentum
  start_db: 14         # their first estimate of the SINR
  tune:
    target: {log_odds: [-12, 4, 0.05], stride: 8, restart_without_target: 0.9}
    margin_db: {range: [-16, 24, 0.25], stride: 2}
    eta: {log2: [-7, 4, 0.5], values: [0], stride: 2, limit: 0}
    alpha: {log2: [-6, 0, 1], values: [0], limit: [0, 1]}
    alpha_share: {log2: [-4, 0, 1], values: [0], limit: [0, 1]}
    step_db: {log2: [-8, 4, 1], values: [1e-9], limit: 1e-9}
    cqi_offset_db: {range: [-12, 12, 0.5], stride: 2}
    beta: {range: [0, 0.8, 0.2], limit: 0}
    start_db: {range: [-10, 30, 4], limit: -10}
# Here LTS and SALAD also get the CQI. With a weight of 0 they ignore it, as in a run.
lts_tuned:
  cqi_weight: 0.5  # the weight of a new report in the smoothed CQI, with which the belief moves
  tune:
    cqi_weight: {log2: [-6, -1, 1], values: [0, 0.75, 1, 1.25, 1.5], limit: 0}
salad_tuned:
  cqi_weight: 0  # the weight of a new report in the smoothed CQI, with which the estimate moves
  tune:
    cqi_weight: {log2: [-6, -1, 1], values: [0, 0.75, 1, 1.25, 1.5], limit: 0, restart: 0.5}
