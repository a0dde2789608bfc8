# The paper's estimator, tuned: the baseline of the Bayesian tracker. The search starts at these values.
oco_tuned:
  _target_: sinrtrack.leaderboard.baselines.fixed_share
  label: Fixed-Share, tuned
  epsilon: 0.125           # the learning rate of the experts' weights
  mu: 1e-3                 # the share of the weight that is spread evenly after each update
  lowest_eta: 0.125        # the smallest of the experts' four steps
  highest_eta: 2           # the largest of those steps
  highest_beta: 0.3        # the largest of their three momenta, which start at 0
  cross_entropy: true      # the experts' loss; false for the paper's threshold loss
  scored_on_latest: false  # whether an expert is scored on its current estimate, or on that when the block was sent
  tune:
    epsilon: {log2: [-10, 5, 1]}
    mu: {log2: [-20, -2, 2], values: [0], limit: 0}
    lowest_eta: {log2: [-8, 2, 1]}
    highest_eta: [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16]
    highest_beta: {range: [0, 0.9, 0.15], limit: 0}
    cross_entropy: [false, true]
    scored_on_latest: [false, true]
