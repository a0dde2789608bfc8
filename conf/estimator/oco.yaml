# The estimator of Table I: Fixed-Share over every combination of alpha, beta and eta.
oco:
  _target_: sinrtrack.estimators.experts.grid_fixed_share
  label: OCO
  use_cqi: false
  alpha: [0]
  beta: [0, 0.15, 0.3]
  eta: [0.5, 1, 2, 3]
  momentum: nesterov  # or heavy_ball
  epsilon: 1
  mu: 5e-4
  loss: threshold     # or cross_entropy
  momentum_rule: text # or listing: momentum only in the update after a CQI
  scored_on: sent     # or latest: an expert is scored on its current estimate
