import random
from functools import partial

import pytest

from examples.nudge import Nudge
from sinrtrack import BayesTracker, FollowTheLeader, OcoEstimator, check_estimator
from sinrtrack.estimators.experts import table1_estimator, table1_experts

GOOD = [
    OcoEstimator,
    partial(OcoEstimator, alpha=0.1, beta=0.3, momentum="heavy_ball"),
    table1_estimator,
    lambda bler, delay: FollowTheLeader(table1_experts(bler), delay),
    BayesTracker,
    partial(Nudge, rate=0.3, margin_db=1.5),
]


class Inverted(OcoEstimator):
    def update(self, mcs, nack, cqi=None):
        super().update(mcs, not nack, cqi)


class Unseeded(OcoEstimator):
    def update(self, mcs, nack, cqi=None):
        super().update(random.randrange(28), nack, cqi)


class Unbounded:
    sinr_db = 10.0

    def update(self, mcs, nack, cqi=None):
        self.sinr_db += -1 if nack else 0.1


class LearnsWhenRead(Unbounded):
    reads = 0

    @property
    def sinr_db(self):
        self.reads += 1
        return self.reads / 1000

    def update(self, mcs, nack, cqi=None):
        pass


class StateInAClosure:
    def __init__(self, bler):
        inner = OcoEstimator(bler)
        self.update, self.read = lambda **feedback: inner.update(**feedback), lambda: inner.sinr_db

    sinr_db = property(lambda self: self.read())


@pytest.mark.parametrize("factory", GOOD)
def test_our_estimators_and_the_example_pass(factory):
    assert check_estimator(factory) is None


@pytest.mark.parametrize(
    ("factory", "reason"),
    [
        (lambda: object(), "needs update"),
        (Inverted, "NACK lowers"),
        (Unseeded, "differ on the same feedback"),
        (Unbounded, "clip it"),
        (LearnsWhenRead, "reading sinr_db"),
        (StateInAClosure, "deep copy"),
    ],
)
def test_each_check_catches_its_fault(factory, reason):
    with pytest.raises(AssertionError, match=reason):
        check_estimator(factory)
