import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from benchmarks.log_intervals import KINDS, as_periods, link_log, scores
from sinrtrack import BlerModel, estimate_log

AT_LEAST, AT_MOST, CLOSED = (False, True), (True, False), (False, False)
ONE_IN = {count: [0] * (count - 1) + [1] for count in (4, 10, 100)}


def open_ends(row):
    assert row["sinr_low_db"] <= row["sinr_db"] <= row["sinr_high_db"]
    ends = (row["sinr_low_db"] == -np.inf, row["sinr_high_db"] == np.inf)
    assert row["is_bound"] == any(ends)
    return ends


def blocks(mcs, nack, cqi=None, rows=600):
    return pd.DataFrame(
        {"slot": range(rows), "mcs": np.resize(mcs, rows), "nack": np.resize(nack, rows), "cqi": cqi}
    )


@pytest.mark.parametrize("form", [pd.DataFrame.copy, as_periods], ids=["blocks", "periods"])
@pytest.mark.parametrize(
    ("mcs", "nack", "cqi", "ends"),
    [
        (28, 0, None, AT_LEAST),
        (12, 0, None, AT_LEAST),
        ([11, 12], 0, None, AT_LEAST),
        ([11, 12], ONE_IN[100], None, AT_LEAST),
        ([26, 27], 0, 15, AT_LEAST),
        (9, ONE_IN[10], 15, AT_LEAST),
        (20, 0, 3, AT_LEAST),
        (0, 1, None, AT_MOST),
        (12, 1, None, AT_MOST),
        ([11, 12], 1, 9, AT_MOST),
        (28, ONE_IN[4], None, CLOSED),
        ([11, 12], ONE_IN[10], None, CLOSED),
        (12, 0, 9, CLOSED),
    ],
)
def test_one_sided_evidence_gives_only_a_bound(form, mcs, nack, cqi, ends):
    log = blocks(mcs, nack, cqi).assign(ue=0).astype({"cqi": float})
    assert open_ends(estimate_log(form(log), mcs_table=1).iloc[-1]) == ends


@pytest.mark.parametrize("kind", KINDS)
def test_the_interval_holds_in_each_kind_of_link(kind):
    for link in KINDS[kind].values():
        log = link_log(link, np.random.default_rng(11), 8, 800)
        for table in (log, as_periods(log)):
            rows = estimate_log(table, mcs_table=1, delay=4)
            assert scores(rows)["held"] >= 0.8
            if kind == "Ordinary":
                bler = rows.get("bler", rows["nack"]).groupby(rows["ue"]).transform("mean")
                usual = scores(rows[bler.between(0.05, 0.3)])
                assert usual["bounds"] < 0.2 and usual["width_db"] < 2 * 3.29 * max(usual["rmse_db"], 1)


def test_a_period_with_better_feedback_never_gets_a_lower_estimate():
    axes = {"mcs": [3, 9, 20, 27], "cqi": range(1, 16), "acks": [0, 20, 100, 180, 190, 196, 199, 200]}
    table = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    rows = estimate_log(table.assign(ue=table.index, nacks=200 - table["acks"]), mcs_table=2)
    sinr_db = rows["sinr_db"].to_numpy().reshape([len(values) for values in axes.values()])
    assert all(np.diff(sinr_db, axis=axis).min() > -1e-4 for axis in range(3))
    low_db = rows["sinr_low_db"].to_numpy().reshape(sinr_db.shape)
    assert (low_db[:, -1, -2:] >= low_db[:, -2, -2:]).all()


@pytest.mark.parametrize("smooth", [False, True])
def test_blocks_with_better_feedback_get_a_higher_estimate(smooth):
    def mean_db(bler, cqi=None):
        log = blocks([9, 9, 10], np.random.default_rng(0).random(600) < bler, cqi)
        return estimate_log(log, mcs_table=2, smooth=smooth)["sinr_db"].mean()

    assert (np.diff([mean_db(bler) for bler in (1, 0.9, 0.5, 0.1, 0.005, 0)]) > 0).all()
    assert (np.diff([mean_db(0.005, cqi) for cqi in (7, 13, 14, 15)]) > 0).all()


def uplink(full_power, scheduler, rows=1500):
    rng, link = np.random.default_rng(2), BlerModel.nr(1)
    prbs = rng.choice([2, 5, 12, 24, 48], rows)
    sinr_db = 10 + 2 * np.sin(np.arange(rows) / 150) - full_power * 10 * np.log10(prbs / 12)
    seen_db = {"own grant": sinr_db, "last grant": np.roll(sinr_db, 1), "blind": np.full(rows, 7.0)}[
        scheduler
    ]
    needed_db = np.maximum.accumulate(link.center_db)[1:]
    mcs = np.searchsorted(needed_db, seen_db - 1.5 + rng.normal(0, 1.5, rows))
    nack = rng.random(rows) < expit((link.center_db[mcs] - sinr_db) / link.scale_db[mcs])
    return pd.DataFrame({"mcs": mcs, "nack": nack, "nof_prbs": prbs, "true_sinr_db": sinr_db})


@pytest.mark.parametrize("scheduler", ["own grant", "last grant", "blind"])
@pytest.mark.parametrize("full_power", [True, False])
def test_the_grants_width_counts_only_for_a_ue_at_full_power(full_power, scheduler):
    log = uplink(full_power, scheduler)
    rows, plain = (
        estimate_log(log, mcs_table=1, direction="ul", columns=columns)[300:]
        for columns in ({}, {"prbs": ""})
    )
    with_db, without_db = (one.eval("(sinr_db - true_sinr_db) ** 2").mean() ** 0.5 for one in (rows, plain))
    assert with_db < (0.5 if full_power else 1.15) * without_db and scores(rows)["held"] >= 0.8
