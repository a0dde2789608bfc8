"""Recover the MCS from a block's modulation, size and allocation, by TS 38.214 5.1.3.2."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sinrtrack.link.block_size import block_bits
from sinrtrack.link.tables import modulation_and_rate

_DMRS_SYMBOLS = np.arange(1, 5)
_LAYERS = np.arange(1, 5)
_NEARLY_ALL = 0.98
_GRANT = ["prbs", "symbols", "end", "bits", "tbs", "layers", "fallback"]


class Recovered(NamedTuple):
    mcs: np.ndarray  # NaN where none fits, or several do
    in_table_1: np.ndarray


def recover_mcs(grants: pd.DataFrame, mcs_table: int) -> Recovered:
    """``layers`` is 0 and ``fallback`` is -1 where the log does not tell.

    Nor does it tell the number of DM-RS symbols. That number, and the most layers that the cell uses,
    are those that explain the most kinds of grant.
    """
    groups = grants.groupby(_GRANT, dropna=False)
    kinds, kind_of_grant = groups.size().index.to_frame(index=False).fillna(0), groups.ngroup().to_numpy()
    own, first = _fitting(kinds, mcs_table), _fitting(kinds, 1)
    own[kinds["fallback"] == 1], first[kinds["fallback"] == 0] = 0, 0
    shapes = kinds.groupby(["symbols", "end", "fallback"]).indices
    choices = [_choose_dmrs((own | first)[:, :, :most].any(axis=2), shapes) for most in _LAYERS]
    best = max(explained for _, explained in choices)
    most = next(at for at, (_, explained) in enumerate(choices) if explained >= _NEARLY_ALL * best)
    rows, dmrs = np.arange(len(kinds)), choices[most][0]
    own, first = (np.bitwise_or.reduce(fits[rows, dmrs, : most + 1], axis=1) for fits in (own, first))
    fits = np.where(own > 0, own, first)
    mcs = np.where(np.bitwise_count(fits) == 1, np.log2(np.maximum(fits, 1)), np.nan)
    return Recovered(mcs[kind_of_grant], (own == 0)[kind_of_grant])


def _fitting(kinds: pd.DataFrame, mcs_table: int) -> np.ndarray:
    """A bit for each MCS that gives the block's size, as [kind, DM-RS symbols, most layers]."""
    prbs, symbols, bits, tbs, layers = (
        kinds[name].to_numpy(float)[:, None, None] for name in ("prbs", "symbols", "bits", "tbs", "layers")
    )
    # srsRAN sends no data in a symbol with DM-RS.
    per_prb = np.minimum(12 * (symbols - _DMRS_SYMBOLS[:, None]), 156)
    elements = per_prb * prbs * np.where(layers > 0, layers, _LAYERS)
    fits = np.zeros(elements.shape, np.int64)
    for mcs, (order, rate) in enumerate(zip(*modulation_and_rate(mcs_table), strict=True)):
        rows = bits[:, 0, 0] == order
        fits[rows] |= (
            (block_bits(elements[rows], order, rate) == 8 * tbs[rows]) & (per_prb[rows] > 0)
        ) << mcs
    return fits


def _choose_dmrs(fits: np.ndarray, shapes: dict) -> tuple[np.ndarray, int]:
    """For each kind of grant an index into the DM-RS counts, and how many kinds they explain."""
    chosen = np.zeros(len(fits), np.int64)
    for (_, end, _), rows in shapes.items():
        usual = 1 + (end > 7) + (end > 9)  # srsRAN's default, of two additional positions
        chosen[rows] = (fits[rows].sum(axis=0) + 0.5 * (usual == _DMRS_SYMBOLS)).argmax()
    return chosen, int(fits[np.arange(len(fits)), chosen].sum())
