"""Trace files with times, and with several links."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sinrtrack import SinrtrackError
from sinrtrack.traces.files.read import read_traces

RAMP_DB = np.arange(20) / 2 - 3
SLOTS_S = 5e-4 * np.arange(20)


@pytest.fixture
def read(tmp_path):
    def write_and_read(*links, **keys):
        pd.concat(map(pd.DataFrame, links)).to_csv(tmp_path / "traces.csv", index=False)
        return read_traces(tmp_path / "traces.csv", "sinr_db", **keys)

    return write_and_read


@pytest.mark.parametrize("ue", [{"rnti": 17}, {"ue": 1}, {}])
@pytest.mark.parametrize("column", ["cellId", "PCI", "bwp_id", "ComponentCarrierId"])
@pytest.mark.parametrize("clock", [{"time_s": SLOTS_S}, {"slot": range(20)}])
def test_links_that_share_a_name_stay_apart(read, ue, column, clock):
    links = [{**clock, **ue, column: part, "sinr_db": RAMP_DB + part} for part in (1, 2)]
    assert read(*links).sinr_db.tolist() == [list(RAMP_DB + 1), list(RAMP_DB + 2)]


@pytest.mark.parametrize("ue", [{"imsi": 7, "rnti": [1] * 12 + [5] * 8}, {}])
def test_a_handover_does_not_split_a_ue(read, ue, caplog):
    traces = read({"time_s": SLOTS_S, **ue, "cell": [1] * 12 + [2] * 8, "sinr_db": RAMP_DB})
    assert (traces.sinr_db.tolist(), caplog.text) == ([list(RAMP_DB)], "")


def test_repeated_times_are_explained_or_refused(read, caplog):
    with pytest.raises(SinrtrackError, match="its column beam"):
        read(*({"time_s": SLOTS_S, "beam": beam, "sinr_db": RAMP_DB} for beam in "ab"))
    with pytest.raises(SinrtrackError, match="repeats a time"):
        read({"time_s": np.repeat(range(20), 2), "sinr_db": np.c_[RAMP_DB, RAMP_DB + 9].ravel()})
    phone = {"time": [f"08:00:{row // 2:02}" for row in range(20)], "speed": 3, "sinr_db": RAMP_DB}
    assert read(phone, time="resample", slot_s=0.5).sinr_db.tolist() == [list(RAMP_DB)]
    assert "whole seconds" in caplog.text


def test_a_gap_is_named_and_never_bridged(read, caplog):
    drive = {"time_ms": np.r_[0:100:10, 5000:5100:10], "sinr_db": np.r_[RAMP_DB[:10], RAMP_DB[:10] + 20]}
    assert read(drive).sinr_db.shape == (1, 20)
    assert all(part in caplog.text for part in ("10 ms apart", "gap of 4.91 s", "traces.time=resample"))
    stretch_db = np.linspace(-3, 1.5, 181)
    np.testing.assert_allclose(
        read(drive, time="resample").sinr_db[0], np.r_[stretch_db, stretch_db + 20], atol=1e-5
    )


def test_each_ue_is_resampled_by_its_own_clock(read):
    slow, fast = ({"ue": ue, "time_s": 9 * ue + SLOTS_S * 4 / ue, "sinr_db": RAMP_DB} for ue in (1, 2))
    sinr_db = read(slow, fast, time="resample", num_slots=30).sinr_db
    np.testing.assert_allclose(sinr_db, np.arange(30) / [[8], [4]] - 3, atol=1e-5)


def test_arrays_have_clocks_too(tmp_path):
    np.savez(tmp_path / "a.npz", time_ms=np.arange(20), values=RAMP_DB)
    dates = pd.date_range("2024-05-01", periods=20, freq="ms")
    xr.DataArray(RAMP_DB, {"time": dates}, name="sinr").to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    for path in tmp_path.iterdir():
        sinr_db = read_traces(path, "sinr_db", time="resample").sinr_db
        np.testing.assert_allclose(sinr_db[0], np.linspace(-3, 6.5, 39), atol=1e-5)


def test_resampling_needs_times_and_a_size_that_fits(read):
    with pytest.raises(SinrtrackError, match="has no times"):
        read({"sinr_db": RAMP_DB}, time="resample")
    with pytest.raises(SinrtrackError, match="give num_slots"):
        read({"time_s": 60 * np.arange(20), "sinr_db": RAMP_DB}, time="resample")


def test_num_slots_takes_as_much_of_each_ue(read):
    ues = {"ue": "long", "sinr_db": RAMP_DB}, {"ue": "short", "sinr_db": RAMP_DB[5:]}
    assert read(*ues, num_slots=15).sinr_db.tolist() == [list(RAMP_DB[:15]), list(RAMP_DB[5:])]


@pytest.mark.parametrize("label", ["Average", ""])
def test_a_row_of_means_is_no_slot(read, label):
    wide = {"slot": range(20), "ue0": RAMP_DB, "ue1": -RAMP_DB}
    assert read(wide, {"slot": [label], "ue0": 1.75, "ue1": -1.75}).sinr_db.shape == (2, 20)


def test_ns3s_lte_sinr_is_linear(read, tmp_path):
    rows = "".join(f"{step / 1000}\t1\t1\t3\t2e-12\t{10**step}\n" for step in range(2))
    (tmp_path / "stats.txt").write_text(f"% time\tcellId\tIMSI\tRNTI\trsrp\tsinr\n{rows}")
    assert read_traces(tmp_path / "stats.txt", "sinr_db").sinr_db.tolist() == [[0, 10]]
    with pytest.raises(SinrtrackError, match=r"traces\.unit=linear"):
        read({"rsrp": 2e-12, "sinr": RAMP_DB + 9})


def test_a_time_of_another_name_must_rise_to_be_the_clock(read):
    assert read({"gps_time": SLOTS_S * 2, "sinr_db": RAMP_DB}, time="resample").sinr_db.shape == (1, 39)
    assert read({"decoding_time": np.arange(20) % 3, "sinr_db": RAMP_DB}).sinr_db.tolist() == [list(RAMP_DB)]
