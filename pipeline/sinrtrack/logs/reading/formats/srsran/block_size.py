"""Recover the MCS from a block's modulation, size and allocation, by TS 38.214 5.1.3.2."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sinrtrack.link.tables import modulation_and_rate

_SMALL_SIZES = np.r_[
    24:193:8, 208:385:16, 408:577:24, 608:769:32, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192,
    1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088,
    2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496,
    3624, 3752, 3824,
]  # fmt: skip
_DMRS_SYMBOLS = np.arange(1, 5)
_LAYERS = np.arange(1, 5)
_NEARLY_ALL = 0.98
_GRANT = ["prbs", "symbols", "end", "bits", "tbs", "layers", "fallback"]


class Recovered(NamedTuple):
    mcs: np.ndarray  # NaN where none fits, or several do
    in_table_1: np.ndarray


def block_bits(elements: np.ndarray, bits: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The transport block size for this many resource elements, all layers together."""
    information = np.maximum(elements * bits * rate, 1)
    step = 2.0 ** np.maximum(3, np.floor(np.log2(information)) - 6)
    small = _SMALL_SIZES[np.searchsorted(_SMALL_SIZES, np.minimum(information // step * step, 3824))]
    step = 2.0 ** (np.floor(np.log2(np.maximum(information - 24, 1))) - 5)
    with_crc = np.maximum(3840, step * np.floor((information - 24) / step + 0.5)) + 24
    code_blocks = np.where(
        rate <= 0.25, np.ceil(with_crc / 3816), np.where(with_crc - 24 > 8424, np.ceil(with_crc / 8424), 1)
    )
    return np.where(information <= 3824, small, 8 * code_blocks * np.ceil(with_crc / (8 * code_blocks)) - 24)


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
