import itertools

import numpy as np
import pytest

from sinrtrack.leaderboard.search import Knob, Outcome, search

KNOBS = {
    "boldness": Knob(tuple(np.linspace(0, 1, 81)), 0.1, stride=8),
    "step": Knob(tuple(range(-10, 11)), -6, stride=2),
}


def hill(point):
    """A larger step carries a little more and fails more, so the two knobs have to be traded."""
    boldness, step = point.values()
    return Outcome(3 - (boldness - 0.7) ** 2 - 0.002 * (step - 4) ** 2, 0.3 * boldness + 0.004 * (step + 10))


@pytest.mark.parametrize("max_bler", [None, 0.1, 0.2])
def test_it_comes_close_to_the_best_of_the_whole_grid_in_far_fewer_tries(max_bler):
    every = [
        hill(dict(enumerate(values))) for values in itertools.product(*(k.values for k in KNOBS.values()))
    ]
    best = max(one.throughput for one in every if one.bler <= (max_bler or 1))
    point, outcome, tried = search(hill, KNOBS, max_bler)
    assert outcome == hill(point) and outcome.bler <= (max_bler or 1)
    assert outcome.throughput > 0.99 * best
    assert tried < len(every) / 10


def test_where_nothing_keeps_the_limit_the_lowest_bler_wins():
    point, _, _ = search(lambda point: hill(point)._replace(bler=hill(point).bler + 0.5), KNOBS, 0.1)
    assert point == {"boldness": 0, "step": -10}


def test_another_start_finds_a_higher_peak():
    def two_peaks(point):
        return Outcome(max(2 - abs(point["step"] + 6), 3 - abs(point["step"] - 8)) + 20, 0)

    assert search(two_peaks, KNOBS, None)[0]["step"] == -6
    assert search(two_peaks, KNOBS, None, [{"step": 6}])[0]["step"] == 8
