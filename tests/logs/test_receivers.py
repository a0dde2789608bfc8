from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sinrtrack import BlerModel, estimate_log
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency
from sinrtrack.logs.inference.estimate import Method, estimate
from sinrtrack.logs.inference.receivers import Receiver, receiver_of, usual_receiver
from sinrtrack.logs.inference.row_curves import row_curves
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.log import Program
from sinrtrack.logs.reading.read import frame_log

LTE_BITS, NR_BITS = {0: 0.16, 6: 0.6}, {0: 0.234, 6: 0.877}  # per resource element


def log_of(mcs, mcs_table, **fields):
    return replace(frame_log(pd.DataFrame({"mcs": mcs, "nack": 0}), Reading(mcs_table)), **fields)


def mmwave_trace(bits, rows=600):
    """A still UE that is sent one block before its first CQI, and fails none."""
    mcs = pd.Series([0, *[6] * rows, 28])
    return pd.DataFrame({
        "DL/UL": "DL", "time": mcs.index / 1000, "frame": mcs.index // 10, "subF": mcs.index % 10, "slot": 0,
        "1stSym": 1, "symbol#": 2, "cellId": 1, "rnti": 1, "ccId": 0,
        "tbSize": (mcs.map(bits | {28: 5.53}) * 750).astype(int), "mcs": mcs, "rv": 0, "corrupt": 0,
    })  # fmt: skip


@pytest.mark.parametrize(
    ("program", "mcs_table", "name"),
    [
        (Program.LENA, 1, "EESM"),
        (Program.LENA, 2, "EESM"),
        (Program.LENA, 3, "Sionna"),
        (Program.LENA, "lte", "LTE"),
        (Program.EARLY_MMWAVE, 1, "LTE"),
        (Program.SRSRAN, 1, "Sionna"),
        (Program.UNKNOWN, "lte", "LTE"),
    ],
)
def test_the_curves_suit_the_program_and_need_more_than_capacity(program, mcs_table, name):
    receiver = receiver_of(log_of([5], mcs_table, program=program))
    model = receiver.curves(1000)
    gap_db = model.center_db - capacity_sinr_db(spectral_efficiency(model.mcs_table))
    assert name in receiver.name and gap_db.min() > 0 and gap_db.max() < 7


@pytest.mark.parametrize(("bits", "name", "center_db"), [(LTE_BITS, "LTE", -1.3), (NR_BITS, "EESM", 3.4)])
def test_block_sizes_tell_the_mmwave_modules_model_and_acks_do_not_carry_it_away(bits, name, center_db):
    rows = estimate_log(mmwave_trace(bits), mcs_table=1)
    assert name in rows.attrs["curves"] and "mean over the band" in rows.attrs["notes"][-1]
    assert (rows["sinr_db"][10:-1] - center_db).between(1.5, 3.2).all()


@pytest.mark.parametrize("shift_db", [0, 3])
def test_a_fallback_grant_gets_table_1s_curve_moved_like_the_cells(shift_db):
    usual = BlerModel.nr(2)
    receiver = Receiver(
        "", lambda _: BlerModel(usual.center_db + shift_db, usual.scale_db), depends_on_cbs=False
    )
    log = log_of([9, 9, 27, 27, 27], 2, in_table_1=np.array([False, True, False, True, True]))
    log.mcs[-1] = 28
    curves = row_curves(log, receiver, None)
    expected_db = [*usual.center_db[[9, 27]], *BlerModel.nr(1).center_db[[9, 27, 28]]]
    np.testing.assert_allclose(
        curves.each_row("center_db")[[0, 2, 1, 3, 4]] - shift_db, expected_db, atol=1e-4
    )
    assert curves.at_top.tolist() == [False, False, True, False, True]
    assert estimate(log, Method("paper"), receiver).rows["sinr_db"].notna().all()


def test_ltes_uplink_has_its_own_block_sizes():
    size_index = {"dl": np.r_[0:10, 9:16, 15:27], "ul": np.r_[0:11, 10:20, 19:27]}  # TS 36.213
    curves = row_curves(log_of(range(29), "lte", direction="ul"), usual_receiver("lte"), None)
    assert size_index["dl"][curves.curve].tolist() == size_index["ul"].tolist()


def test_table_3_reaches_below_the_others():
    log = pd.DataFrame({"mcs": [1, 2] * 100, "nack": [0, 1] * 100})
    low_db, high_db = BlerModel.nr(3).center_db[[1, 2]]
    assert low_db - 1 < estimate_log(log, mcs_table=3)["sinr_db"].iloc[-1] < high_db + 1 < -8
