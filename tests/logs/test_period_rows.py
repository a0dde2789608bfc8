import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sinrtrack import SinrtrackError


@pytest.mark.parametrize(
    ("header", "first", "idle", "last"),
    [
        ("dl_nof_ok,dl_nof_nok", "30,10", "0,0", "20,0"),
        ("n_ack,n_nack", "30,10", "0,0", "20,0"),
        ("ok,nok", "30,10", "0,0", "20,0"),
        ("ack,nack", "30,10", "0,0", "20,0"),
        ("blocks,nacks", "40,10", ",", "20,0"),
        ("TB.TotNbrDl,TB.ErrTotNbrDl", "40,10", "0,0", "20,0"),
        ("blocks,BLER (%)", "40,25", "0,0", "20,0"),
    ],
)
def test_counts(read_text, header, first, idle, last):
    log = read_text(f"time_ms,dl_mcs,cqi,{header}\n100,9.6,7.4,{first}\n201,9,7,{idle}\n300,12,0,{last}\n")
    periods = log.periods
    assert periods.mean_mcs.tolist() == [9.6, 12] and log.mcs.tolist() == [10, 12]
    assert periods.blocks.tolist() == [40, 20] and periods.bler.tolist() == [0.25, 0]
    assert log.slot.tolist() == [0, 2] and log.time.tolist() == [100, 300]
    assert log.cqi.tolist() == [7, -1] and log.skipped == {"without traffic": 1}


@pytest.mark.parametrize(
    ("name", "written", "bler", "guessed"),
    [
        ("dl_bler", ["0.1", "0.5"], [0.1, 0.5], True),
        ("dl_bler", ["0.5", "12"], [0.005, 0.12], True),
        ("dl_bler", ["0", "1"], [0, 0.01], True),
        ("dl_bler [%]", ["0.1", "0.5"], [0.001, 0.005], False),
        ("bler", ["0.1%", "0.5%"], [0.001, 0.005], False),
    ],
)
def test_the_unit_of_a_bler(read_text, name, written, bler, guessed):
    log = read_text(f"time_s,mcs,{name}\n0,9,{written[0]}\n1,9,{written[1]}\n2,0,0\n")
    assert_allclose(log.periods.bler, bler)
    assert np.isnan(log.periods.blocks).all() and bool(log.notes) == guessed


def test_a_bler_for_each_second_is_not_one_block_a_row(read_text):
    text = "time_s,mcs,bler\n0,9,0\n1,9,1\n"
    assert read_text(text, nack="bler").periods is not None
    assert read_text(text, bler_fraction="bler").periods.bler.tolist() == [0, 1]
    assert read_text(text.replace("\n1,", "\n0.001,"), nack="bler").periods is None
    assert read_text("mcs,ack,bler,nacks\n9,1,x,7\n").periods is None


def test_each_direction_has_its_own_columns(read_text):
    text = "dl_mcs,dl_bler,dl_brate,ul_mcs,ul_bler,pusch_snr\n9,0,0,3,20,4.5\n8,100,0,4,0,5\n"
    down, up = read_text(text), read_text(text, direction="ul")
    assert down.mcs.tolist() == [8] and down.true_sinr_db is None
    assert up.mcs.tolist() == [3, 4] and up.true_sinr_db.tolist() == [4.5, 5]


def test_running_totals(read_text):
    rows = [f"{at},{ue},9,{500 + 100 * at},{50 + 10 * ue * at}" for at in range(6) for ue in (1, 2)]
    log = read_text("\n".join(["time_s,ue,mcs,blocks,nacks", *rows]))
    assert set(log.periods.blocks) == {100} and "running total" in log.notes[0]
    assert_array_equal(log.periods.bler, np.repeat([0.1, 0.2], 5))


@pytest.mark.parametrize(("times", "mcs"), [("0 1 2 0 1 2", "012345"), ("5 4 3 2 1 0", "543210")])
def test_appended_runs_stay_in_order_and_other_rows_are_sorted(read_text, times, mcs):
    rows = [f"{time},{at},5" for at, time in enumerate(times.split())]
    log = read_text("\n".join(["time,mcs,bler", *rows]))
    assert "".join(map(str, log.mcs)) == mcs and log.slot.tolist() == list(range(6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mcs,bler\n40,5\n", r"line 2, column 1 \(mcs\): '40'"),
        ("mcs,bler\n9,120\n", r"line 2, column 2 \(bler\): '120'"),
        ("mcs,bler\n0,0\n", "1 without traffic"),
        ("mcs,nacks\n9,3\n", "two of the counts"),
    ],
)
def test_mistakes_are_named(read_text, text, message):
    with pytest.raises(SinrtrackError, match=message):
        read_text(text)
