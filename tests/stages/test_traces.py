import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sinrtrack import SinrtrackError
from sinrtrack.config.settings import TracesConfig
from sinrtrack.stages.synthetic import synthesise
from sinrtrack.stages.trace_file import read_traces

SINR_DB = (np.arange(12 * 5).reshape(12, 5) / 4).astype(np.float32)
ARRAY = xr.DataArray(SINR_DB, dims=("ue", "slot"), name="sinr_db")


def long_table():
    return ARRAY.to_dataframe().reset_index().sample(frac=1, random_state=0)


def save_npy(path, values):
    with path.open("wb") as stream:
        np.save(stream, values)


WRITERS = {
    "npy": lambda path: save_npy(path, SINR_DB),
    "netcdf4": lambda path: ARRAY.to_netcdf(path, engine="h5netcdf"),
    "netcdf3, slots first": lambda path: ARRAY.T.to_netcdf(path, engine="scipy"),
    "long": lambda path: long_table().to_csv(path, index=False),
    "long, European": lambda path: long_table().to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-16"
    ),
    "bare": lambda path: np.savetxt(path, SINR_DB, delimiter=","),
    "wide": lambda path: pd.DataFrame(SINR_DB.T).add_prefix("ue_").rename_axis("slot").to_csv(path),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_reads_alike(tmp_path, form):
    WRITERS[form](tmp_path / "traces")
    np.testing.assert_array_equal(read_traces(tmp_path / "traces", "sinr_db"), SINR_DB)


@pytest.mark.parametrize(
    ("write", "said"),
    [
        (lambda path: save_npy(path, np.array([{}, {}])), "Python objects"),
        (lambda path: save_npy(path, np.array([[1, np.nan]])), "UE 0, slot 1"),
        (lambda path: save_npy(path, np.zeros((2, 2, 2))), "shape"),
        (lambda path: save_npy(path, np.ones(4) * 1j), "real numbers"),
        (lambda path: ARRAY.rename("sinr").to_netcdf(path, engine="h5netcdf"), "did you mean sinr"),
        (
            lambda path: ARRAY.to_dataset().assign_attrs(format_version=2).to_netcdf(path, engine="h5netcdf"),
            "upgrade",
        ),
        (lambda path: path.write_bytes(b"\x89HDF\r\n\x1a\n"), "not a whole NetCDF"),
        (lambda path: long_table()[1:].to_csv(path, index=False), "different numbers of rows"),
        (lambda path: path.write_text("slot,sinr_db\n0,1\n2,1\n"), "line 3, column 1"),
    ],
)
def test_bad_files_are_refused(tmp_path, write, said):
    write(tmp_path / "traces")
    with pytest.raises(SinrtrackError, match=said):
        read_traces(tmp_path / "traces", "sinr_db")


def test_ar1_has_its_moments():
    sinr_db = synthesise(TracesConfig("ar1", mean_db=12, swing_db=4, correlation=0.9), 2000, 1, 0, 50)[
        "sinr_db"
    ]
    assert (sinr_db.mean(), sinr_db.std()) == pytest.approx((12, 4), abs=0.15)
    assert np.corrcoef(sinr_db[:, 1:].ravel(), sinr_db[:, :-1].ravel())[0, 1] == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(("source", "deviation"), [("step", 5), ("sinusoid", 5 / 2**0.5)])
def test_waves_have_their_period_and_do_not_depend_on_the_block(source, deviation):
    wave = TracesConfig(source, mean_db=12, swing_db=5, period_slots=100)
    sinr_db = synthesise(wave, 400, 1, 0, 3)["sinr_db"]
    np.testing.assert_allclose(sinr_db[:, 50:] + sinr_db[:, :-50], 24, atol=1e-4)
    assert sinr_db.std() == pytest.approx(deviation, abs=1e-4)
    np.testing.assert_array_equal(synthesise(wave, 400, 1, 2, 1)["sinr_db"][0], sinr_db[2])
