"""BLER curves from a table: a user's own, or those that ``sinrtrack calibrate`` wrote."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.bler import BlerModel, Fits
from sinrtrack.link.tables import LTE, MCS_TABLES, capacity_sinr_db, spectral_efficiency
from sinrtrack.logs.reading.log import Log
from sinrtrack.tabular.column import Column
from sinrtrack.tabular.read import read_columns

CurvesByCbs = Callable[[int], BlerModel]
_COLUMNS = {
    "mcs": ("mcs", "mcs_index"),
    "center_db": ("center_db", "centre_db", "center", "centre"),
    "scale_db": ("scale_db", "scale"),
    "mcs_table": ("mcs_table",),
    "cbs": ("cbs",),
}


def read_curves(path: Path, mcs_table: int | str, log: Log | None = None) -> tuple[CurvesByCbs, bool]:
    """The file's curves for an MCS table, and whether they depend on the CBS.

    An MCS that ``log`` never uses may be left out.
    """
    columns = read_columns(
        path, _COLUMNS, optional=("mcs_table", "cbs"), whole=("mcs", "cbs"), text=["mcs_table"]
    )
    if "mcs_table" in columns:
        ours = _rows_of_table(columns["mcs_table"], mcs_table)
        if not ours.any():
            raise SinrtrackError(f"{path} has no curves for MCS table {mcs_table}: add them")
        columns = {name: column.take(ours) for name, column in columns.items()}
    capacity_db = capacity_sinr_db(spectral_efficiency(mcs_table))
    mcs = columns["mcs"].numbers(0, len(capacity_db) - 1, whole=True).astype(int)
    cbs = columns["cbs"].numbers(1, 2**30, whole=True) if "cbs" in columns else np.ones(len(mcs))
    sizes, size = np.unique(cbs, return_inverse=True)
    columns["mcs"].refuse(
        pd.MultiIndex.from_arrays([size, mcs]).duplicated(), "has a curve already; keep one"
    )
    center_db, scale_db = np.full((2, len(sizes), len(capacity_db)), np.nan)
    center_db[size, mcs] = columns["center_db"].numbers(-100, 100, unit="dB")
    scale_db[size, mcs] = columns["scale_db"].numbers(1e-4, 100, unit="dB")
    absent = np.isnan(center_db)
    if log is not None and (lacking := absent.any(axis=0)[log.mcs]).any():
        raise SinrtrackError(
            f"{path} lacks a curve for MCS {log.mcs[lacking][0]}, which {log.name} uses: add one"
            + (" at each CBS" if len(sizes) > 1 else "")
        )
    # The CQI map needs every MCS: a missing one takes its neighbours' scale and gap to capacity.
    for centers, scales, gaps in zip(center_db, scale_db, absent, strict=True):
        wanted, known = np.flatnonzero(gaps), np.flatnonzero(~gaps)
        centers[gaps] = capacity_db[gaps] + np.interp(wanted, known, (centers - capacity_db)[known])
        scales[gaps] = np.interp(wanted, known, scales[known])
    if len(sizes) == 1:
        return lambda _: BlerModel(center_db[0], scale_db[0], mcs_table=mcs_table), False
    return lambda cbs: BlerModel(*Fits(sizes, center_db, scale_db).at(cbs), mcs_table=mcs_table), True


def _rows_of_table(column: Column, mcs_table: int | str) -> np.ndarray:
    codes, texts = column.labels()
    is_lte = np.array([text.lower() == LTE for text in texts])[codes]
    numbers = np.zeros(len(codes))
    numbers[~is_lte] = column.take(~is_lte).numbers(min(MCS_TABLES), max(MCS_TABLES), whole=True)
    return is_lte if mcs_table == LTE else numbers == mcs_table
