# `sinrtrack compare`.
defaults:
  - cell: default
  - network: default
  - config
  - builtin/tuned@scheme
  - builtin/with_cqi@scheme
  - builtin/references@scheme
  - scheme/adapter
  - override feedback: cell
  - _self_

# The conditions to run: files in conf/condition, or in condition/ under --config-dir.
conditions: [paper, harq, chase, sparse, trickle, poor_ue, flat, tdl_slow, tdl_fast, cell, max_rate, urllc,
             bursts_short, bursts_long, wideband, error_floor]
record: []        # conditions for which decisions.nc keeps every slot of every scheme, such as [harq]
leaderboard:
  only: null      # a list of schemes, such as [cqi_tuned,bayes]; null for all
  tuning_ues: 50  # the most UEs that a scheme is tuned on, for each of the two folds
  warm_up_s: 6    # how long oai runs before it is scored, in seconds

hydra:
  run:
    dir: outputs/compare
  help:
    app_name: sinrtrack compare
