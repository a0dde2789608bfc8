import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from sinrtrack import SinrtrackError
from sinrtrack.traces.files.read import read_traces


def walks(ues, slots):
    rng = np.random.default_rng(0)
    return (rng.uniform(5, 20, (ues, 1)) + rng.normal(0, 0.2, (ues, slots)).cumsum(axis=1)).round(2)


SINR_DB = walks(3, 60)
TIME_S = 5e-4 * np.arange(60)
ARRAY = xr.DataArray(SINR_DB, dims=("ue", "slot"), name="sinr_db")
FRAME, BY_SLOT = pd.DataFrame(SINR_DB), pd.DataFrame(SINR_DB.T)
LONG = ARRAY.to_dataframe().reset_index()
SHUFFLED = LONG.sample(frac=1, random_state=0)
TIMED = SHUFFLED.assign(slot=SHUFFLED.slot * 5e-4).rename(columns={"slot": "time_s"})
NAMED = BY_SLOT.set_axis(["car", "bus", "bike"], axis=1)


def npy(values):
    return lambda stream: np.save(stream, values)


def text(values, **options):
    return lambda stream: np.savetxt(stream, values, **options)


def csv(frame, **options):
    return lambda stream: frame.to_csv(stream, **options)


def xlsx(frame, **options):
    return lambda stream: frame.to_excel(stream, engine="openpyxl", **options)


def netcdf(array, engine="h5netcdf"):
    return lambda stream: array.to_netcdf(stream.name, engine=engine)


def hdf5(stream):
    with h5py.File(stream.name, "w") as file:
        file["x"] = SINR_DB


def matlab_7_3(stream):
    with h5py.File(stream.name, "w", userblock_size=512) as file:
        file["x"], file["name"] = SINR_DB.T, np.array([[104], [105]], np.uint16)
        file["x"].attrs["MATLAB_class"], file["name"].attrs["MATLAB_class"] = np.bytes_(["double", "char"])
    stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")


@pytest.fixture
def read(tmp_path):
    def write_and_read(write, variable="sinr_db", **keys):
        with (tmp_path / "traces").open("wb") as stream:
            write(stream)
        return read_traces(tmp_path / "traces", variable, **keys)

    return write_and_read


WRITERS = {
    "npy": npy(SINR_DB),
    "npy, slots first": npy(SINR_DB.T),
    "npy, time on top": npy(np.vstack([TIME_S, SINR_DB])),
    "npy, a spare axis": npy(SINR_DB[:, None]),
    "npz": lambda stream: np.savez(stream, SINR_DB),
    "npz, several": lambda stream: np.savez_compressed(stream, time=TIME_S, snr=SINR_DB, seed=1),
    "npz, linear by name": lambda stream: np.savez(stream, sinr_lin=10 ** (SINR_DB / 10)),
    "mat": lambda stream: savemat(stream, {"x": SINR_DB, "fc": 3.5, "name": "walk"}, do_compression=True),
    "mat, time first": lambda stream: savemat(stream, {"x": np.column_stack([TIME_S, SINR_DB.T])}),
    "mat 7.3": matlab_7_3,
    "hdf5": hdf5,
    "netcdf4": netcdf(ARRAY),
    "netcdf3, slots first": netcdf(ARRAY.T, "scipy"),
    "netcdf, unnamed": netcdf(xr.DataArray(SINR_DB)),
    "long": csv(SHUFFLED, index=False),
    "long, with an index": csv(SHUFFLED),
    "long, by time": csv(TIMED),
    "long, other names": csv(SHUFFLED.set_axis(["IMSI", "slotIdx", "SNR (dB)"], axis=1)),
    "long, European": csv(SHUFFLED, index=False, sep=";", decimal=",", encoding="utf-16"),
    "long, savetxt": text(SHUFFLED, delimiter=",", header="ue,slot,sinr_db"),
    "savetxt": text(SINR_DB),
    "bare, European": csv(FRAME, index=False, header=False, sep="\t", decimal=",", float_format="%.3f"),
    "savetxt, a comment": text(SINR_DB.T, header="SINR in dB"),
    "time first": text(np.column_stack([TIME_S, SINR_DB.T]), delimiter=",", fmt="%g"),
    "milliseconds first": text(np.column_stack([1000 + 20 * np.arange(60), SINR_DB.T]), fmt="%g"),
    "slot first": text(np.column_stack([1 + np.arange(60), SINR_DB.T])),
    "pandas": csv(FRAME),
    "pandas, no index": csv(FRAME, index=False),
    "pandas, two indices": csv(FRAME.reset_index()),
    "pandas, saved twice": csv(FRAME.reset_index(names="Unnamed: 0")),
    "pandas, no header": csv(FRAME, header=False),
    "pandas, named UEs": csv(FRAME.set_axis(["car", "bus", "bike"])),
    "pandas, slots first": csv(BY_SLOT),
    "pandas, slots first, no index": csv(BY_SLOT, index=False),
    "pandas, pivoted": csv(LONG.pivot(index="ue", columns="slot", values="sinr_db")),
    "pandas, by time": csv(BY_SLOT.set_axis(pd.Index(TIME_S, name="time_s"))),
    "wide": csv(BY_SLOT.add_prefix("ue_").rename_axis("slot")[::-1]),
    "wide, named for SINR": csv(BY_SLOT.add_prefix("sinr_"), index=False),
    "a column for each slot": csv(FRAME.add_prefix("slot_").sort_index(axis=1)),
    "writetable": csv(FRAME.rename(columns=lambda at: f"Var{at + 1}"), index=False),
    "array2table": csv(FRAME.rename(columns=lambda at: f"sinr{at + 1}"), index=False),
    "xlsx": xlsx(FRAME),
    "xlsx, no index": xlsx(FRAME, index=False),
    "xlsx, bare": xlsx(FRAME, index=False, header=False),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_reads_alike(read, form):
    np.testing.assert_allclose(read(WRITERS[form]).sinr_db, SINR_DB, rtol=1e-6)


SERIES = pd.Series(SINR_DB[0])


@pytest.mark.parametrize(
    "write",
    [
        npy(SINR_DB[0]),
        npy(SINR_DB[:1].T),
        text(SINR_DB[0]),
        text(np.column_stack([TIME_S, SINR_DB[0]])),
        csv(SERIES),
        csv(SERIES, index=False),
        csv(SERIES.rename("SINR (dB)")),
    ],
)
def test_one_ue(read, write):
    np.testing.assert_allclose(read(write).sinr_db, SINR_DB[:1], rtol=1e-6)


@pytest.mark.parametrize("ues", [1, 2])
def test_the_index_of_one_or_two_ues_is_no_slot(read, ues):
    assert read(csv(FRAME[:ues], header=False)).sinr_db == pytest.approx(SINR_DB[:ues])


def test_columns_of_any_name_are_ues_if_the_layout_says_so(read):
    with pytest.raises(SinrtrackError, match=r"traces\.layout=slot_ue if each is a UE"):
        read(csv(NAMED))
    assert read(csv(NAMED), layout="slot_ue").sinr_db == pytest.approx(SINR_DB)


AWKWARD = {
    "a wave from 0 dB": 5 * np.sin(np.arange(60)[None] / 5),
    "more UEs than slots": walks(90, 40),
    "far more UEs than slots": walks(400, 20),
    "more UEs than slots, with no memory": np.random.default_rng(0).normal(12, 4, (50, 30)),
    "evenly spaced starts": walks(40, 20) - walks(40, 1) + np.arange(40)[:, None] / 2,
    "constant": np.arange(3.0)[:, None] + np.zeros(50),
    "copies": SINR_DB[[0] * 20],
    "a ramp first": np.vstack([np.arange(60.0), SINR_DB]),
    "all ramps": np.arange(60).reshape(12, 5) / 4,
    "high": SINR_DB + 25,
    "a step": np.repeat([[2.0, 20.0]], [40, 20], axis=1),
}


@pytest.mark.parametrize("form", [npy, text])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_traces_in_db_with_a_row_for_each_ue_need_no_key(read, name, form):
    np.testing.assert_allclose(read(form(AWKWARD[name])).sinr_db, AWKWARD[name], atol=1e-5)


@pytest.mark.parametrize("shape", [(20, 60), (60, 40), (10, 100), (200, 40)])
def test_a_layout_in_doubt_is_asked_for(read, shape):
    sinr_db = walks(*shape)
    with pytest.raises(SinrtrackError, match=f"traces.layout=slot_ue for {shape[0]} UEs"):
        read(npy(sinr_db.T))
    assert read(npy(sinr_db.T), layout="slot_ue").sinr_db == pytest.approx(sinr_db)
    assert read(npy(sinr_db.T), layout="ue_slot").sinr_db == pytest.approx(sinr_db.T)


@pytest.mark.parametrize("form", [npy, text])
@pytest.mark.parametrize(
    "linear",
    [10 ** (SINR_DB / 10 + 1), np.random.default_rng(0).exponential(3, (3, 60))],
    ids=["high", "faded"],
)
def test_a_unit_in_doubt_is_asked_for(read, linear, form):
    with pytest.raises(SinrtrackError, match=r"add traces.unit=linear"):
        read(form(linear))
    assert 10 ** (read(form(linear), unit="linear").sinr_db / 10) == pytest.approx(linear, rel=1e-5)


def test_a_name_or_the_key_settles_the_unit(read):
    high = SINR_DB + 70
    assert read(npy(high), unit="dB").sinr_db == pytest.approx(high)
    assert read(lambda stream: np.savez(stream, sinr_db=high)).sinr_db == pytest.approx(high)


def test_it_says_what_it_read(read):
    sinr_db = np.resize([-3.0, 4, 4, 21.5, 6], (10, 2))
    assert read(text(np.column_stack([TIME_S[:10], sinr_db]))).description == (
        "Read 2 UEs and 10 slots from traces: -3.0 to 21.5 dB, median 4.0. "
        "The first column is the time. Each row is a slot."
    )
    assert "Columns left out: rsrp." in read(csv(LONG.assign(rsrp=-90))).description
    uneven = np.column_stack([TIME_S**2, SINR_DB.T])
    assert "if it is the time" in read(npy(uneven), layout="slot_ue").description


@pytest.mark.parametrize(
    ("write", "keys", "said"),
    [
        (npy(np.array([{}, {}])), {}, "Python objects"),
        (lambda stream: np.savez(stream, np.array([{}, {}])), {}, "no plain array"),
        (lambda stream: savemat(stream, {"results": {"sinr": SINR_DB}}), {}, "outside any struct"),
        (lambda stream: np.savez(stream, a=SINR_DB, b=SINR_DB), {}, "set traces.variable; choose from a, b"),
        (npy(np.array([[1, np.nan]])), {}, "UE 0, slot 1"),
        (npy(np.array([[-1, 300]])), {}, "UE 0, slot 1"),
        (npy(np.array([[1, -1]])), {"unit": "linear"}, "UE 0, slot 1"),
        (npy(np.zeros((2, 2, 2))), {}, "shape"),
        (npy(np.ones(4) * 1j), {}, "real numbers"),
        (npy(SINR_DB[0]), {"layout": "slot_ue"}, "one slot"),
        (npy(SINR_DB), {"layout": "rows"}, "choose from ue_slot, slot_ue"),
        (npy(SINR_DB), {"unit": "watt"}, "choose from db, linear"),
        (netcdf(ARRAY), {"variable": "snr_db"}, "did you mean sinr_db"),
        (netcdf(ARRAY), {"layout": "slot_ue"}, "leave out traces.layout"),
        (netcdf(ARRAY.to_dataset().assign_attrs(format_version=2)), {}, "upgrade"),
        (lambda stream: stream.write(b"\x89HDF\r\n\x1a\n"), {}, "not a whole NetCDF"),
        (lambda stream: stream.write(b"MATLAB 5.0 MAT-file"), {}, "not a whole MATLAB"),
        (csv(LONG[:-1], index=False), {}, "different numbers of rows, 59 for UE 2.*num_slots=59"),
        (csv(LONG.drop(70), index=False), {}, "follows a gap of UE 1"),
        (lambda stream: stream.write(b",2.5,3.5\n1.5,2.5,3.5\n"), {}, "first row, column 1"),
        (lambda stream: stream.write(b"#DIV/0!,2.5,3.5\n1.5,2.5,3.5\n"), {}, "line 1, column 1"),
        (csv(TIMED.rename(columns={"ue": "phone"})), {}, "repeats a time.* its column phone.* column ue"),
        (csv(LONG.rename(columns={"sinr_db": "sinr"})), {"variable": "sinr_ul"}, "no sinr_ul column"),
        (lambda stream: FRAME.to_json(stream), {}, "is JSON"),
        (text(LONG), {}, "names the columns ue, slot and sinr_db"),
        (csv(LONG.rename(columns={"sinr_db": "rsrp"})), {}, "set traces.variable"),
        (lambda stream: stream.write(b"slot,sinr_db\n0,1\n2,1\n"), {}, "line 3, column 1"),
    ],
)
def test_bad_files_are_refused(read, write, keys, said):
    with pytest.raises(SinrtrackError, match=said):
        read(write, **keys)
