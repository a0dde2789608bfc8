"""A log's rows in dB: what each MCS and CQI says of the SINR, by the curves of the log's receiver."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.bler import LARGEST_CODE_BLOCK, BlerModel
from sinrtrack.link.tables import LTE, NO_CQI, spectral_efficiency
from sinrtrack.logs.inference.receivers import NS3_PROGRAMS, Receiver, usual_receiver
from sinrtrack.logs.options import DEFAULT_CBS
from sinrtrack.logs.reading.log import Log

# LTE's uplink changes its modulation at other indices. These downlink MCSs have the same block sizes.
_LTE_UPLINK = np.r_[0:10, 11, 11:17, 18:22, 21:29].astype(np.int8)


class RowCurves(NamedTuple):
    """Row ``i`` was sent on curve ``curve[i]`` of ``models[size[i]]``."""

    models: list[BlerModel]
    size: np.ndarray
    curve: np.ndarray
    cqi_needs_db: np.ndarray  # [size, cqi]
    at_top: np.ndarray  # the rows whose MCS is the highest of its table

    def each_row(self, name: str) -> np.ndarray:
        """``center_db`` or ``scale_db``."""
        return np.array([getattr(model, name) for model in self.models], np.float32)[self.size, self.curve]

    def cqi_bounds_db(self, cqi: np.ndarray) -> np.ndarray:
        """As [row, 2]. The lowest and the highest CQI have an open end, and a row without one has NaN."""
        ends_db = np.pad(self.cqi_needs_db[:, 1:], [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
        pairs_db = np.sort(np.stack([ends_db[:, :-1], ends_db[:, 1:]], axis=-1, dtype=np.float32))
        bounds_db = pairs_db[self.size, cqi]
        bounds_db[cqi == NO_CQI] = np.nan
        return bounds_db


def row_curves(log: Log, receiver: Receiver, cbs: int | None) -> RowCurves:
    size, sizes = _block_sizes(log, cbs if receiver.depends_on_cbs else DEFAULT_CBS)
    models = [receiver.curves(bits) for bits in sizes]
    cqi_needs_db = np.array([model.cqi_to_sinr_db for model in models])
    count, curve = len(models[0].center_db), log.mcs
    if log.mcs_table == LTE and log.direction == "ul" and log.program not in NS3_PROGRAMS:
        curve = _LTE_UPLINK[curve]
    in_table_1 = np.zeros(len(curve), bool) if log.in_table_1 is None else log.in_table_1
    if (highest := curve.max(initial=0, where=~in_table_1)) >= count:
        raise SinrtrackError(f"{log.name} uses MCS {highest}, but the curves end at {count - 1}: add some")
    if in_table_1.any():
        models = [
            _with_table_1(model, log.mcs_table, bits) for model, bits in zip(models, sizes, strict=True)
        ]
        curve = np.where(in_table_1, curve + count, curve)
    at_top = np.isin(curve, (count - 1, len(models[0].center_db) - 1))
    return RowCurves(models, size, curve, cqi_needs_db, at_top)


def _block_sizes(log: Log, cbs: int | None) -> tuple[np.ndarray, list[int]]:
    """For each row an index into the distinct sizes. These keep two digits, so that they are few."""
    if cbs is None and log.cbs is not None:
        codes, exact = pd.factorize(np.minimum(log.cbs, LARGEST_CODE_BLOCK))
    else:
        codes, exact = np.zeros(len(log.mcs), np.int8), [min(cbs or DEFAULT_CBS, LARGEST_CODE_BLOCK)]
    sizes, merged = np.unique([int(float(f"{size:.2g}")) for size in exact], return_inverse=True)
    return merged.astype(np.int16)[codes], sizes.tolist()


def _with_table_1(model: BlerModel, mcs_table: int | str, cbs: int) -> BlerModel:
    """Append table 1's usual curves, changed as much as ``model`` changes its own table's at that rate."""
    usual, table_1 = (usual_receiver(table).curves(cbs) for table in (mcs_table, 1))
    rates = spectral_efficiency(mcs_table)[: len(model.center_db)]
    order = np.argsort(rates)

    def carried_over(change: np.ndarray) -> np.ndarray:
        return np.interp(table_1.spectral_efficiency, rates[order], change)

    center_db = table_1.center_db + carried_over(model.center_db[order] - usual.center_db[order])
    scale_db = table_1.scale_db * carried_over(model.scale_db[order] / usual.scale_db[order])
    return BlerModel(np.r_[model.center_db, center_db], np.r_[model.scale_db, scale_db])
