"""The library that a user's algorithm may build on. This module's code version stands for all of it."""

from sinrtrack.estimators.bayes.tracker import BayesTracker
from sinrtrack.estimators.experts import FixedShare, FollowTheLeader
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.link.bler import BlerModel

__all__ = ["BayesTracker", "BlerModel", "FixedShare", "FollowTheLeader", "OcoEstimator"]
