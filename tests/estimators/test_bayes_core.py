"""The filter's kernels, against exact mathematics."""

import math

import numpy as np
import pytest

from sinrtrack.estimators import bayes_core as core
from sinrtrack.estimators.bayes_constants import START_VARIANCE, VALUES
from sinrtrack.estimators.bayes_math import cos_turns, exp, sin_turns


def test_the_stand_ins_are_as_close_as_they_say():
    for x in np.linspace(-5, 5, 201, dtype=np.float32):
        assert exp(x) == pytest.approx(math.exp(x), rel=2e-3)
        assert sin_turns(x) == pytest.approx(math.sin(2 * math.pi * float(x)), abs=1e-5)
        assert cos_turns(x) == pytest.approx(math.cos(2 * math.pi * float(x)), abs=1e-5)
    assert 0 < exp(np.float32(-1e30)) < 1e-6


@pytest.mark.parametrize(("bound_db", "above"), [(10.0, True), (14.0, False), (5.0, False)])
def test_the_first_update_is_close_to_bayes_rule_on_a_grid(bound_db, above):
    state = core.new_state()
    mean_db, spread_db = 10.0, math.sqrt(VALUES[START_VARIANCE])
    grid_db = np.linspace(-40, 60, 10_001)
    posterior = np.exp(-0.5 * ((grid_db - mean_db) / spread_db) ** 2) * ((grid_db > bound_db) == above)
    exact_db = np.average(grid_db, weights=posterior)
    core.observe_bound(state, bound_db, 0.01, above)
    assert core.predict(state, 0.0)[0] - mean_db == pytest.approx(exact_db - mean_db, rel=0.35)


def test_predicting_changes_no_later_result():
    asked, unasked = core.new_state(), core.new_state()
    for slot in range(200):
        for state in (asked, unasked):
            core.advance(state, 1.0 + slot % 3)
            core.observe_ack(state, 12.0, 0.5, slot % 7 < 3)
        core.predict(asked, float(slot % 11))
    assert core.predict(asked, 5.0) == core.predict(unasked, 5.0)
