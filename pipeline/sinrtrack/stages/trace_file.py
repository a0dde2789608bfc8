"""Read a user's SINR traces, in dB, as [ue, slot]."""

from pathlib import Path

import numpy as np

from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.files import require_known_format

MAX_SAMPLES = 500_000_000
MIN_DB, MAX_DB = -200.0, 200.0
UE_NAMES = ("ue", "ue_id", "user", "user_id", "rnti")
SLOT_NAMES = ("slot", "slot_index", "tti")


def read_traces(path: Path, variable: str) -> np.ndarray:
    try:
        with path.open("rb") as stream:
            start = stream.read(8)
    except OSError as error:
        raise SinrtrackError(f"cannot read {path}: {error.strerror}; check traces.file") from None
    if start.startswith(b"\x93NUMPY"):
        values = _npy(path)
    elif start.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02")):
        values = _netcdf(path, variable, "scipy" if start.startswith(b"CDF") else "h5netcdf")
    else:
        values = _table(path, variable)
    _check_shape(path, values.shape)
    if values.dtype.kind not in "iuf":
        raise SinrtrackError(f"{path} holds values of type {values.dtype}: give real numbers, in dB")
    sinr_db = np.atleast_2d(values)
    bad = ~((sinr_db >= MIN_DB) & (sinr_db <= MAX_DB))
    if bad.any():
        ue, slot = np.unravel_index(bad.argmax(), bad.shape)
        raise SinrtrackError(
            f"{path}: UE {ue}, slot {slot} is {sinr_db[ue, slot]}: "
            f"give an SINR from {MIN_DB:g} to {MAX_DB:g} dB for every slot"
        )
    return np.array(sinr_db, np.float32, order="C")


def _check_shape(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or 0 in shape or shape[-1] < 2:
        raise SinrtrackError(
            f"{path} has the shape {shape}: give [ue, slot] or [slot], with two slots or more"
        )
    if np.prod(shape, dtype=float) > MAX_SAMPLES:
        raise SinrtrackError(
            f"{path} has the shape {shape}, over the limit of {MAX_SAMPLES:,} values: split it"
        )


def _npy(path: Path) -> np.ndarray:
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError):
        raise SinrtrackError(
            f"{path} is cut short or holds Python objects: save a plain array of floats"
        ) from None


def _netcdf(path: Path, variable: str, engine: str) -> np.ndarray:
    import xarray as xr

    try:
        with xr.open_dataset(path, engine=engine, decode_times=False, decode_timedelta=False) as dataset:
            require_known_format(path, dataset.attrs.get("format_version", 1))
            if variable not in dataset.data_vars:
                raise SinrtrackError(
                    f"{path} has no variable {variable!r}: set traces.variable; {suggest(variable, dataset.data_vars)}"
                )
            array = dataset[variable]
            names = [str(name).lower() for name in array.dims]
            if len(names) == 2 and (names[0] in (*SLOT_NAMES, "time") or names[1] in UE_NAMES):
                array = array.T
            _check_shape(path, array.shape)
            return array.to_numpy()
    except SinrtrackError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError, RuntimeError):
        raise SinrtrackError(f"{path} is not a whole NetCDF file: save or copy it again") from None


def _table(path: Path, variable: str) -> np.ndarray:
    """Rows of (ue, slot, SINR) under a header, or bare numbers with a line for each UE."""
    from sinrtrack.tabular.read import read_columns, read_matrix

    matrix = read_matrix(path, MIN_DB, MAX_DB)
    if matrix is not None:
        return matrix.T if matrix.shape[1] == 1 else matrix
    wanted = {"sinr": (variable, "sinr"), "ue": UE_NAMES, "slot": SLOT_NAMES}
    columns = read_columns(path, wanted, optional=["ue", "slot"], text=["ue"], whole=["slot"])
    sinr_db = columns["sinr"].numbers(MIN_DB, MAX_DB, unit="dB")
    ue, names = columns["ue"].labels() if "ue" in columns else (np.zeros(len(sinr_db), int), ["0"])
    if all(name.isdecimal() for name in names):
        ue = np.argsort(np.argsort([int(name) for name in names]))[ue]
    if len(set(np.bincount(ue))) > 1:
        raise SinrtrackError(f"{path}: the UEs have different numbers of rows: give every UE the same slots")
    slot = columns["slot"].numbers(whole=True) if "slot" in columns else np.arange(len(ue))
    order = np.lexsort((slot, ue)).reshape(len(names), -1)
    if "slot" in columns:
        broken = np.zeros(len(slot), bool)
        broken[order[:, 1:]] = np.diff(slot[order]) != 1
        columns["slot"].refuse(broken, "repeats a slot or follows a gap; give each UE one row for every slot")
    return sinr_db[order]
