"""The filter's kernels, against exact mathematics."""

import math

import numba
import numpy as np
import pytest

from sinrtrack.estimators.bayes import model
from sinrtrack.estimators.bayes.arithmetic import add_up, dot, exp, sin_turns


def test_the_stand_ins_are_as_close_as_they_say():
    for x in np.linspace(-5, 5, 201, dtype=np.float32):
        assert exp(x) == pytest.approx(math.exp(x), rel=2e-3)
        assert sin_turns(x) == pytest.approx(math.sin(2 * math.pi * float(x)), abs=1e-5)
    assert 0 < exp(np.float32(-1e30)) < 1e-6


def test_sums_cover_exactly_their_row():
    layout = [("edge", "f4"), ("a", "f4", 24), ("b", "f4", 24), ("end", "f4")]
    record = np.full(50, 3, np.float32).view(layout)[0]
    record["a"], record["b"] = 2.0 ** np.arange(24), 2.0 ** -np.arange(24)
    assert numba.njit(lambda rows: (add_up(rows.a), dot(rows.a, rows.b)))(record) == (2**24 - 1, 24)


@pytest.mark.parametrize(("bound_db", "above"), [(10.0, True), (14.0, False), (5.0, False)])
def test_the_first_update_is_close_to_bayes_rule_on_a_grid(bound_db, above):
    state = model.new_tracker(None)[0]
    mean_db, spread_db = 10.0, math.sqrt(state["fitted"]["start_variance"])
    grid_db = np.linspace(-40, 60, 10_001)
    posterior = np.exp(-0.5 * ((grid_db - mean_db) / spread_db) ** 2) * ((grid_db > bound_db) == above)
    exact_db = np.average(grid_db, weights=posterior)
    model.observe_bound(state, bound_db, 0.01, above)
    assert model.predict(state, 0.0)[0] - mean_db == pytest.approx(exact_db - mean_db, rel=0.35)


def test_predicting_changes_no_later_result():
    asked, unasked = model.new_tracker(None)[0], model.new_tracker(None)[0]
    for slot in range(200):
        for state in (asked, unasked):
            model.advance(state, 1.0 + slot % 3)
            model.observe_ack(state, 12.0, 0.5, slot % 7 < 3)
        model.predict(asked, float(slot % 11))
    assert model.predict(asked, 5.0) == model.predict(unasked, 5.0)
