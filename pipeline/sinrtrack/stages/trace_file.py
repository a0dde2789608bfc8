"""Read a user's SINR traces, in dB, as [ue, slot]."""

import re
from pathlib import Path

import numpy as np

from sinrtrack.support.errors import SinrtrackError, suggest
from sinrtrack.support.files import require_known_format
from sinrtrack.support.tabular.read import open_table, read_matrix, require_rows
from sinrtrack.support.tabular.source import read_source
from sinrtrack.support.tabular.table import Table

MAX_SAMPLES = 500_000_000
MIN_DB, MAX_DB = -200.0, 200.0
UE_NAMES = ("ue", "ue_id", "user", "user_id", "rnti")
SLOT_NAMES = ("slot", "slot_index", "tti")
UE_COLUMN = re.compile(r"(ue|user|sinr)[a-z_ ()-]*\d+[a-z_ ()]*", re.IGNORECASE)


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
                    f"{path} has no variable {variable!r}: set traces.variable; "
                    f"{suggest(variable, dataset.data_vars)}"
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
    """Rows of (ue, slot, SINR), or a column for each UE, or bare numbers with a line for each UE."""
    matrix = read_matrix(path, MIN_DB, MAX_DB)
    if matrix is not None:
        return matrix.T if matrix.shape[1] == 1 else matrix
    sinr_names = (variable, "sinr")
    table = open_table(read_source(path), [*sinr_names, *UE_NAMES, *SLOT_NAMES])
    table.check_widths()
    require_rows(table)
    sinr_at, ue_at, slot_at = map(table.find, (sinr_names, UE_NAMES, SLOT_NAMES))
    wide = [at for at, name in enumerate(table.header) if UE_COLUMN.fullmatch(name)]
    if sinr_at is None and (ue_at is not None or not wide):
        raise SinrtrackError(
            f"{path} has no {variable} column, only {table.listing()}: "
            "set traces.variable, or name a column for each UE ue_0, ue_1 and so on"
        )
    columns = table.columns(dict.fromkeys(wide if sinr_at is None else [sinr_at], "real"))
    sinr_db = np.array([column.numbers(MIN_DB, MAX_DB, unit="dB") for column in columns.values()])
    order = _row_order(table, ue_at, slot_at)
    return sinr_db[:, order].reshape(-1, order.shape[1])


def _row_order(table: Table, ue_at: int | None, slot_at: int | None) -> np.ndarray:
    """The row of each [ue, slot]. Numbered UEs are sorted; named ones keep the order of the file."""
    rows = len(table.lines)
    ue, names = (np.zeros(rows, int), ["0"]) if ue_at is None else table.column(ue_at).labels()
    if all(name.isdecimal() for name in names):
        ue = np.argsort(np.argsort([int(name) for name in names]))[ue]
    if len(set(np.bincount(ue))) > 1:
        raise SinrtrackError(
            f"{table.name}: the UEs have different numbers of rows: give every UE the same slots"
        )
    if slot_at is None:
        return np.argsort(ue, kind="stable").reshape(len(names), -1)
    column = table.column(slot_at, "whole")
    slot = column.numbers(whole=True)
    order = np.lexsort((slot, ue)).reshape(len(names), -1)
    broken = np.zeros(rows, bool)
    broken[order[:, 1:]] = np.diff(slot[order]) != 1
    column.refuse(broken, "repeats a slot or follows a gap; give each UE one row for every slot")
    return order
