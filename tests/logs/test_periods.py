import numpy as np
import pandas as pd
import pytest

from benchmarks.logs import SCHEDULERS, random_channels, simulate
from sinrtrack import BlerModel, SinrtrackError, estimate_log


def kpis(mcs, ok, nok, **more):
    frame = pd.DataFrame({"dl_mcs": mcs, "acks": ok, "nacks": nok, **more})
    return frame.assign(time_ms=100 * frame.index)


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(5)
    sinr_db = random_channels(rng, 10, 600)
    names = ["follows CQI", "follows CQI, 4 dB cautious", "follows CQI, 3 dB aggressive", "OLLA, 1 dB step"]
    blocks = pd.concat(
        {name: simulate(SCHEDULERS[name], sinr_db, rng) for name in names}, names=["scheme", None]
    )
    means = blocks.groupby(["scheme", "ue", blocks["slot"] // 50]).mean().droplevel("slot").reset_index()
    failed = (50 * means["nack"]).round()
    table = kpis(means["mcs"], 50 - failed, failed, **means[["scheme", "ue", "true_sinr_db"]])
    rows = estimate_log(table, mcs_table=1)
    assert len(rows) == len(table) and rows["blocks"].eq(50).all()
    return rows


def coverage(rows):
    return rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"]).mean()


@pytest.mark.xfail(strict=True, reason="the interval allows for a receiver's own curves, and these are exact")
def test_the_interval_is_not_too_wide_for_a_receiver_with_the_shipped_curves(rows):
    assert coverage(rows[~rows["is_bound"]]) < 0.98


def test_the_interval_is_about_right_for_receivers_that_are_1_db_off_the_curves(rows):
    offset_db = np.random.default_rng(0).normal(0, 1, 40)[pd.factorize(rows["ue"])[0]]
    rows = rows.assign(true_sinr_db=rows["true_sinr_db"] + offset_db)
    assert 0.85 < coverage(rows[~rows["is_bound"]]) < 0.98


def test_the_interval_holds_the_periods_mean_under_any_scheduler_that_adapts(rows):
    assert coverage(rows) > 0.85 and coverage(rows[~rows["is_bound"]]) > 0.85
    off_the_mcs_db = BlerModel.nr(1).sinr_at_bler_db(0.1)[rows["mcs"]]
    ours_db, simple_db = (
        (guess - rows["true_sinr_db"]).abs().mean() for guess in (rows["sinr_db"], off_the_mcs_db)
    )
    assert ours_db < 0.6 * simple_db


def test_half_the_blocks_fail_at_the_centre_and_fewer_above_it():
    rows = estimate_log(kpis(12.5, [5000, 9000, 10_000], [5000, 1000, 0]), mcs_table=1)
    assert rows["sinr_db"][0] == pytest.approx(BlerModel.nr(1).center_db[12:14].mean(), abs=0.01)
    assert (rows["sinr_db"].diff()[1:] > 1).all()
    assert rows.eval("sinr_high_db - sinr_low_db").is_monotonic_increasing


def test_the_ends_of_the_table_give_only_bounds():
    rows = estimate_log(kpis([28, 28, 0], [100, 70, 0], [0, 30, 100]), mcs_table=1)
    assert np.isinf(rows[["sinr_low_db", "sinr_high_db"]]).to_numpy().tolist() == [[0, 1], [0, 0], [1, 0]]


@pytest.mark.parametrize("smooth", [False, True])
def test_later_periods_count_only_when_smoothing(smooth):
    good, bad = (
        estimate_log(kpis(12, [2, 99 - lost], [0, lost]), mcs_table=1, smooth=smooth) for lost in (0, 90)
    )
    assert (good["sinr_db"][0] > bad["sinr_db"][0]) == smooth


def test_the_papers_method_needs_blocks():
    with pytest.raises(SinrtrackError, match="a row for each period"):
        estimate_log(kpis(12, [9, 9], [1, 1]), mcs_table=1, estimator="paper")
