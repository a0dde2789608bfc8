import itertools

import numpy as np
import pytest

from sinrtrack.config.grid import Axis
from sinrtrack.leaderboard.search import Outcome
from sinrtrack.leaderboard.tuning import Chosen, tune

GRID = {
    "boldness": Axis(tuple(np.linspace(0, 1, 81)), stride=8),
    "step": Axis(tuple(range(-10, 11)), stride=2),
}
START = {"boldness": 0.1, "step": -6}


def search(evaluate, max_bler, *other_starts, grid=GRID, back_off=0):
    starts = [START | start for start in ({}, *other_starts)]
    return Chosen.of(grid, tune(evaluate, grid, max_bler, starts), back_off)


def hill(point):
    """A larger step carries a little more and fails more, so the two arguments have to be traded."""
    boldness, step = point.values()
    return Outcome(3 - (boldness - 0.7) ** 2 - 0.002 * (step - 4) ** 2, 0.3 * boldness + 0.004 * (step + 10))


@pytest.mark.parametrize("max_bler", [None, 0.1, 0.2])
def test_it_comes_close_to_the_best_of_the_whole_grid_in_far_fewer_tries(max_bler):
    every = [
        hill(dict(enumerate(values))) for values in itertools.product(*(k.values for k in GRID.values()))
    ]
    best = max(one.objective for one in every if one.bler <= (max_bler or 1))
    chosen = search(hill, max_bler)
    point, outcome, tried = chosen.settings, chosen.outcome, chosen.tried
    assert outcome == hill(point) and outcome.bler <= (max_bler or 1)
    assert outcome.objective > 0.99 * best
    assert tried < len(every) / 10


def test_where_nothing_keeps_the_limit_the_lowest_bler_wins():
    point = search(lambda point: hill(point)._replace(bler=hill(point).bler + 0.5), 0.1).settings
    assert point == {"boldness": 0, "step": -10}


def test_another_start_finds_a_higher_peak():
    def two_peaks(point):
        return Outcome(max(2 - abs(point["step"] + 6), 3 - abs(point["step"] - 8)) + 20, 0)

    assert search(two_peaks, None).settings["step"] == -6
    assert search(two_peaks, None, {"step": 6}).settings["step"] == 8


def test_a_small_grid_is_tried_whole_and_backing_off_lowers_the_bler():
    grid = {"boldness": Axis((0, 0.1, 0.2, 0.3, 0.4)), "step": Axis((-10, 0, 4), limit=4)}
    best, safer = (search(hill, 0.12, grid=grid, back_off=places) for places in (0, 1))
    assert (best.settings, best.tried, best.on_edge) == ({"boldness": 0.2, "step": 4}, 15, [])
    assert safer.settings == {"boldness": 0.2, "step": 0} and safer.outcome.bler < best.outcome.bler
    assert search(hill, None, grid=grid).on_edge == ["boldness"]
