"""A user's own BLER curves, from a table."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from sinrtrack.link.bler import BlerModel, Fits
from sinrtrack.link.tables import MCS_TABLES
from sinrtrack.logs.log import Log
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.tabular.read import read_columns

CurvesByCbs = Callable[[int], BlerModel]
_COLUMNS = {
    "mcs": ("mcs", "mcs_index"),
    "center_db": ("center_db", "centre_db", "center", "centre"),
    "scale_db": ("scale_db", "scale"),
    "mcs_table": ("mcs_table",),
    "cbs": ("cbs",),
}


def read_curves(path: Path, log: Log) -> CurvesByCbs:
    """The file's curves for the log's MCS table. An MCS that the log never uses may be left out."""
    whole = ("mcs", "mcs_table", "cbs")
    columns = read_columns(path, _COLUMNS, optional=whole[1:], whole=whole)
    if "mcs_table" in columns:
        ours = columns["mcs_table"].numbers(min(MCS_TABLES), max(MCS_TABLES), whole=True) == log.mcs_table
        if not ours.any():
            raise SinrtrackError(f"{path} has no curves for MCS table {log.mcs_table}: add them")
        columns = {name: column.take(ours) for name, column in columns.items()}
    shipped = BlerModel.nr(log.mcs_table)
    mcs = columns["mcs"].numbers(0, len(shipped.center_db) - 1, whole=True).astype(int)
    cbs = columns["cbs"].numbers(1, 2**30, whole=True) if "cbs" in columns else np.ones(len(mcs))
    sizes, size = np.unique(cbs, return_inverse=True)
    columns["mcs"].refuse(
        pd.MultiIndex.from_arrays([size, mcs]).duplicated(), "has a curve already; keep one"
    )
    center_db, scale_db = np.full((2, len(sizes), len(shipped.center_db)), np.nan)
    center_db[size, mcs] = columns["center_db"].numbers(-100, 100, unit="dB")
    scale_db[size, mcs] = columns["scale_db"].numbers(1e-4, 100, unit="dB")
    absent = np.isnan(center_db)
    if (lacking := absent.any(axis=0)[log.mcs]).any():
        raise SinrtrackError(
            f"{path} lacks a curve for MCS {log.mcs[lacking][0]}, which {log.name} uses: add one"
            + (" at each CBS" if len(sizes) > 1 else "")
        )
    # The CQI map needs every MCS: the shipped curves stand in, moved as far as their neighbours are.
    for centers, scales, gaps in zip(center_db, scale_db, absent, strict=True):
        moved_db = np.interp(
            np.flatnonzero(gaps), np.flatnonzero(~gaps), (centers - shipped.center_db)[~gaps]
        )
        centers[gaps], scales[gaps] = shipped.center_db[gaps] + moved_db, shipped.scale_db[gaps]
    if len(sizes) == 1:
        return lambda _: BlerModel(center_db[0], scale_db[0], mcs_table=log.mcs_table)
    return lambda cbs: BlerModel(*Fits(sizes, center_db, scale_db).at(cbs), mcs_table=log.mcs_table)
