import numpy as np
import pytest

from sinrtrack.link.harq import combined_db, combining_constants


def combine(harq, mcs, *sinr_db, mcs_table=2):
    constants, result_db = combining_constants(harq, mcs_table)[mcs], sinr_db[0]
    for attempt, latest_db in enumerate(sinr_db[1:], start=1):
        result_db = combined_db.py_func(constants, attempt, result_db, latest_db)
    return result_db


def test_chase_adds_sinrs_and_ideal_incremental_redundancy_adds_capacities():
    assert combine("chase", 5, 0, 10, 20) == pytest.approx(10 * np.log10(1 + 10 + 100))
    assert combine("ir", 5, 0, 10, 20) == pytest.approx(10 * np.log10(2 * 11 * 101 - 1))


@pytest.mark.parametrize("mcs_table", [1, 2, 3])
def test_a_retransmission_never_harms_and_a_silent_one_adds_nothing(mcs_table):
    for mcs in range(len(combining_constants("ir_ldpc", mcs_table))):
        gains_db = [combine("ir_ldpc", mcs, *[3] * count, mcs_table=mcs_table) for count in range(1, 17)]
        assert (np.diff(gains_db) > 0).all()
        assert combine("ir_ldpc", mcs, 3, -100, -100, mcs_table=mcs_table) == pytest.approx(3)
