# In every leaderboard: the paper's estimator in closed loop, the Bayesian tracker's scheme, and the ceiling.
oco:
  _target_: sinrtrack.leaderboard.baselines.estimator_scheme
  _recursive_: false  # the scheme builds the estimator itself
  label: Table I's OCO
  role: baseline
  estimator: ${oc.select:estimator.oco,null}  # the estimator by which it chooses the MCS
bayes:
  _target_: sinrtrack.schemes.bayes.BayesScheme
  label: Bayes
  role: ours
genie:
  _target_: sinrtrack.simulation.genie.Genie
  label: Genie
  role: genie
