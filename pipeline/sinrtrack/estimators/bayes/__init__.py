"""The Bayesian tracker: an SINR estimate with an interval. It is ours, not the paper's."""

from sinrtrack.estimators.bayes.tracker import BayesTracker

__all__ = ["BayesTracker"]
