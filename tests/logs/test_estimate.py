import numpy as np
import pandas as pd
import pytest

from benchmarks.logs import DELAY, SCHEDULERS, errors_db, random_channels, simulate
from sinrtrack import BlerModel, SinrtrackError, estimate_log
from sinrtrack.estimators.experts import table1_estimator

ESTIMATES = ["sinr_db", "sinr_low_db", "sinr_high_db", "is_bound"]


def simulated(scheduler, ues=2, slots=400):
    rng = np.random.default_rng(7)
    return simulate(SCHEDULERS[scheduler], random_channels(rng, ues, slots), rng)


@pytest.fixture(scope="module")
def frame():
    return simulated("follows CQI, which is logged")


@pytest.mark.filterwarnings("ignore:the paper's method drifts")
@pytest.mark.parametrize("estimator", ["bayes", "paper"])
@pytest.mark.parametrize("delay", [1, 5])
def test_only_feedback_that_has_arrived_is_used(frame, estimator, delay):
    sparse = frame[frame["slot"] % 7 != 3]
    changed = sparse.copy()
    later = changed["slot"] >= 100
    changed.loc[later, "nack"] = 1 - changed["nack"]
    changed.loc[later, "cqi"] = 2
    changed.loc[changed["slot"] >= 100 + delay, "mcs"] = 3
    changed["true_sinr_db"] = -5.0
    before, after = (
        estimate_log(log, mcs_table=1, estimator=estimator, delay=delay) for log in (sparse, changed)
    )
    unaware = before["slot"] < 100 + delay
    pd.testing.assert_frame_equal(
        before.loc[unaware, ESTIMATES], after.loc[unaware, ESTIMATES], check_exact=True
    )
    assert (before["sinr_db"] != after["sinr_db"])[before["slot"] == 100 + delay].all()


def test_smoothing_sees_a_step_from_both_sides_and_never_the_truth():
    log = pd.DataFrame({"mcs": 4, "nack": 0, "cqi": [5] * 100 + [12] * 100, "true_sinr_db": 0.0})
    causal, smoothed = (estimate_log(log, mcs_table=1, delay=8, smooth=smooth) for smooth in (False, True))
    assert causal["sinr_db"][105] - causal["sinr_db"][95] < 1
    assert smoothed["sinr_db"][105] - smoothed["sinr_db"][95] > 8
    blind = estimate_log(log.drop(columns="true_sinr_db"), mcs_table=1, delay=8, smooth=True)
    pd.testing.assert_frame_equal(blind[ESTIMATES], smoothed[ESTIMATES], check_exact=True)


@pytest.mark.parametrize("smooth", [False, True])
def test_neither_the_order_of_rows_nor_other_ues_matter(frame, smooth):
    whole = estimate_log(frame.sample(frac=1, random_state=0), mcs_table=1, smooth=smooth)
    alone = estimate_log(frame[frame["ue"] == 1].drop(columns="true_sinr_db"), mcs_table=1, smooth=smooth)
    pd.testing.assert_frame_equal(
        whole[whole["ue"] == 1].drop(columns="true_sinr_db"), alone, check_exact=True
    )
    pd.testing.assert_frame_equal(whole[["ue", "slot", "mcs", "nack"]], frame[["ue", "slot", "mcs", "nack"]])


@pytest.mark.filterwarnings("error")
def test_the_papers_method_is_the_streaming_estimator():
    log = simulated("OLLA, 1 dB step", ues=1)
    mix, expected = table1_estimator(BlerModel.nr(1, 100), DELAY), []
    for row in range(len(log)):
        if row >= DELAY:
            mix.update(int(log["mcs"][row - DELAY]), bool(log["nack"][row - DELAY]))
        expected.append(mix.sinr_db)
    rows = estimate_log(log, mcs_table=1, estimator="paper", delay=DELAY)
    np.testing.assert_allclose(rows["sinr_db"], expected)


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_no_scheduler_leaves_the_default_far_behind_a_simple_method(scheduler):
    error = errors_db(simulated(scheduler, 12, 1000))
    assert error["ours"] < 1.25 * min(error["paper"], error["MCS"])


def test_an_aggressive_scheduler_is_seen_through():
    error = errors_db(simulated("follows CQI, 3 dB aggressive", 12, 1000))
    assert error["ours"] < 0.9 * min(error["paper"], error["MCS"])
    assert error["smoothed"] < 0.9 * error["ours"]


def test_a_cautious_scheduler_misleads_the_papers_method_only():
    log = simulated("follows CQI, 4 dB cautious", 12, 1000)
    error = errors_db(log)
    assert error["ours"] < 3.5 < error["MCS"] < 10 < error["paper"]
    with pytest.warns(UserWarning, match="the paper's method drifts"):
        estimate_log(log, mcs_table=1, estimator="paper")


@pytest.mark.parametrize("scheduler", ["follows CQI", "OLLA, 1 dB step"])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_interval_holds_the_truth_and_is_not_far_too_wide(scheduler, smooth):
    rows = estimate_log(simulated(scheduler, 12, 1000), mcs_table=1, delay=DELAY, smooth=smooth)
    assert rows["sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"]).all()
    assert rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"]).mean() > 0.83
    # A scheduler's margin is in doubt even where it happens to be the usual one, but not without limit.
    rows = rows[~rows["is_bound"]]
    error_db, width_db = rows["sinr_db"] - rows["true_sinr_db"], rows["sinr_high_db"] - rows["sinr_low_db"]
    assert width_db.median() < 2 * 3.29 * np.sqrt(np.mean(error_db**2))


TOO_WIDE = pytest.mark.xfail(
    reason="the interval allows for any margin, and this scheduler has the usual one"
)


@pytest.mark.parametrize("scheduler", [pytest.param("follows CQI", marks=TOO_WIDE), "OLLA, 1 dB step"])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_interval_holds_the_truth_no_more_often_than_98_percent(scheduler, smooth):
    rows = estimate_log(simulated(scheduler, 12, 1000), mcs_table=1, delay=DELAY, smooth=smooth)
    rows = rows[~rows["is_bound"]]
    assert rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"]).mean() < 0.98


def test_a_long_silence_widens_the_interval(frame):
    log = frame[frame["ue"] == 0].assign(slot=lambda rows: rows["slot"] + 10**9 * (rows["slot"] >= 399))
    width = estimate_log(log, mcs_table=1).eval("sinr_high_db - sinr_low_db").to_numpy()
    assert width[-1] > 1.5 * width[-2]


def test_ue_and_slot_may_be_the_index(frame):
    rows = estimate_log(frame.set_index(["ue", "slot"])[::-1], mcs_table=1)
    assert rows["sinr_db"].tolist() == estimate_log(frame, mcs_table=1)["sinr_db"].tolist()
    assert rows.groupby("ue").size().tolist() == [400, 400]


def test_own_curves_move_the_estimate(frame):
    shipped = BlerModel.nr(1)
    moved = estimate_log(frame, bler=BlerModel(shipped.center_db + 3, shipped.scale_db))
    assert (moved["sinr_db"] - estimate_log(frame, mcs_table=1)["sinr_db"]).median() == pytest.approx(
        3, abs=0.2
    )


def test_a_cbs_column_does_what_the_argument_does(frame):
    by_column = estimate_log(frame.assign(cbs=1024), mcs_table=1)["sinr_db"]
    assert by_column.equals(estimate_log(frame, mcs_table=1, cbs=1024)["sinr_db"])
    assert not by_column.equals(estimate_log(frame, mcs_table=1)["sinr_db"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mcs_table": 4}, "choose from 1, 2"),
        ({"estimator": "paper", "smooth": True}, "cannot smooth"),
        ({"delay": 0}, "the delay is 0"),
        ({"cbs": -1}, "the CBS is -1"),
        ({"estimator": "papre"}, "did you mean paper"),
        ({"columns": {"nak": "nack"}}, "did you mean nack"),
        ({"columns": {"mcs": "rate"}}, "no column 'rate'"),
        ({"columns": {"mcs": "true_sinr_db"}}, r"row 0, column 5 \(true_sinr_db\)"),
        ({"bler": BlerModel.nr(2)}, "for MCS table 2"),
        ({"bler": BlerModel([0, 1], [1, 1])}, "the curves end at 1"),
    ],
)
def test_bad_arguments(frame, arguments, message):
    with pytest.raises(SinrtrackError, match=message):
        estimate_log(frame, **{"mcs_table": 1, **arguments})
