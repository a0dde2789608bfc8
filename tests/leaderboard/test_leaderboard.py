import numpy as np
import pytest
from scipy.stats import ttest_rel

from sinrtrack.leaderboard.rows import paired_gain, rank
from sinrtrack.simulation.driver import TOTALS


def totals(rates, bler=0.0, unit=None):
    rates, hundred = np.array(rates, float), np.full(len(rates), 100)
    counts = dict.fromkeys(TOTALS, hundred) | {"carried": 100 * rates, "first_nacks": bler * hundred}
    counts["delay_counts"] = np.array([[0, 100]])
    return counts | {"unit": np.arange(len(rates)) if unit is None else np.array(unit)}


def test_gains_are_over_the_best_baseline_that_keeps_the_target():
    baselines = {"bold": totals([3, 3], 0.12), "fair": totals([2, 2], 0.105), "shy": totals([1, 1])}
    rows = rank(baselines | {"mine": totals([2.5, 2.5], 0.05)}, list(baselines), 0.1)
    assert (rows["mine"]["best_baseline"], rows["mine"]["gain"]) == ("fair", 0.25)
    assert [row["keeps_target"] for row in rows.values()] == [False, True, True, True]
    assert rank(baselines, list(baselines), None)["shy"]["best_baseline"] == "bold"


@pytest.mark.parametrize("baseline", [totals([2, 2], 0.5), totals([0, 0])])
def test_without_such_a_baseline_there_is_no_gain(baseline):
    row = rank({"theirs": baseline, "mine": totals([1, 1])}, ["theirs"], 0.1)["mine"]
    assert (row["best_baseline"], row["gain"], row["gain_low"]) == (None, None, None)


def test_the_interval_is_the_paired_t_tests_where_the_gain_is_small():
    rng = np.random.default_rng(0)
    theirs = rng.uniform(1, 5, 30)
    mine = theirs + rng.normal(0, 0.1, 30)
    expected = np.array(ttest_rel(mine, theirs).confidence_interval()) / theirs.mean()
    np.testing.assert_allclose(paired_gain(totals(mine), totals(theirs))[1:], expected, atol=5e-4)


def test_ues_of_one_unit_count_as_one_sample():
    assert paired_gain(totals([2, 4], unit=[0, 0]), totals([1, 2], unit=[0, 0])) == (1, None, None)
