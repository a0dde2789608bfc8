# The estimator of Table I: Fixed-Share over every combination of alpha, beta and eta.
oco:
  _target_: sinrtrack.estimators.experts.grid_fixed_share
  label: OCO
  use_cqi: false         # whether it is given the CQI
  alpha: [0]             # the experts' weights on a CQI
  beta: [0, 0.15, 0.3]   # their momenta
  eta: [0.5, 1, 2, 3]    # their steps
  momentum: nesterov     # the kind of momentum: nesterov or heavy_ball
  epsilon: 1             # the learning rate of the experts' weights
  mu: 5e-4               # the share of the weight that is spread evenly after each update
  loss: threshold        # the experts' loss: threshold or cross_entropy
  momentum_rule: text    # text: no momentum in the update after a CQI; listing: momentum only then
  scored_on: sent        # an expert is scored on its estimate when the block was sent, or on its latest
