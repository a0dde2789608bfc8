only: null       # a list of exhibits, such as [table1,fig3]; null for all
dataset: olla_1  # the scheme whose feedback Fig. 2, Fig. 3 and the regret plot use
ldpc: true       # repeat the comparison on the LDPC link, where its curves apply
sensitivity: true  # repeat Table I and Fig. 3 under other readings of the paper
tuning_ues: 25   # the most UEs that a baseline is tuned on, for each of two folds; 0 for no tuning
replay_delay: null  # of the feedback that estimators replay: null for feedback.delay, 1 for none
skip_slots: 0    # start-up slots left out of every RMSE
fig1:
  before_db: 5
  after_db: 15
  eta: 1
  beta: 0.6
  bler_target: 0.5
  repeats: 1000
fig3:
  alpha: [0, 0.1, 1]
  beta: [0, 0.2, 0.4, 0.6]
  eta: [0.2, 1, 1.8, 2.6]
  cqi_noise: 1
  cqi_period: null  # null for feedback.cqi_period
fig4:
  probabilities: [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5]
