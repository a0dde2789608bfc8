"""The Bayesian tracker: an SINR estimate with error bars. It is ours, not the paper's. Start at ``model``."""

from sinrtrack.estimators.bayes.tracker import BayesTracker

__all__ = ["BayesTracker"]
