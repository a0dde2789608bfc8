# What a run reports.

# The studies to make, such as [table1,fig3], or null for all: table1, fig1, fig2, fig3, fig4, robustness,
# sensitivity, regret, scene, bayes, calibration, closed_loop, tuning and ldpc.
only: null
dataset: olla_1     # the scheme whose feedback Figs. 2 and 3 and the studies robustness and regret replay
ldpc: true          # whether to repeat the comparison on the LDPC decoder's curves, where they apply
sensitivity: true   # whether to repeat Table I and Fig. 3 under other readings of the paper
tuning_ues: 25      # the most UEs that a method is tuned on, in each of two folds; 0 for no tuning
replay_delay: null  # delay of the feedback that estimators replay, in slots: null for feedback.delay, 1 for none
skip_slots: 0       # how many of the first slots are left out of every RMSE
fig1:
  before_db: 5      # SINR before the surge, in dB
  after_db: 15      # SINR after the surge, in dB
  eta: 1            # step size η of the three estimators
  beta: 0.6         # momentum β of heavy-ball and Nesterov, from 0 to 1
  bler_target: 0.5  # BLER at which each estimator picks its MCS
  repeats: 1000     # number of runs, each with its own ACKs and NACKs
fig3:
  alpha: [0, 0.1, 1]        # the experts' reliance on the CQI, α, from 0 to 1
  beta: [0, 0.2, 0.4, 0.6]  # the experts' momentum β, from 0 to 1
  eta: [0.2, 1, 1.8, 2.6]   # the experts' step size η; there is one expert for each (α, β, η)
  cqi_noise: 1              # each CQI is off by this many steps, up or down
  cqi_period: null          # slots between CQI reports; null for feedback.cqi_period
fig4:
  # Probabilities p_e of exploring a random BLER target. They must rise, and include 0, 0.15 and a larger one.
  probabilities: [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5]
