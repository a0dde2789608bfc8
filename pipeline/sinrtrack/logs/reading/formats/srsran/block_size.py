"""Recover the MCS from a block's modulation, size and allocation, by TS 38.214 5.1.3.2."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sinrtrack.link.block_size import block_bits
from sinrtrack.link.tables import modulation_and_rate

_DMRS_SYMBOLS = np.arange(1, 5)
_LAYERS = np.arange(1, 5)
# The default comes first. srsRAN uses one group with DCI 1_1, and two in the uplink and in early versions.
_CDM_GROUPS = {"dl": (1, 2), "ul": (2, 1)}
_NEARLY_ALL, _ENOUGH_EXPLAINED = 0.98, 0.7
_GRANT = ["prbs", "symbols", "end", "bits", "tbs", "layers", "fallback"]


class Recovered(NamedTuple):
    mcs: np.ndarray  # NaN where none fits, or several do
    in_table_1: np.ndarray


def recover_mcs(grants: pd.DataFrame, mcs_table: int, direction: str) -> Recovered:
    """``layers`` is 0 and ``fallback`` is -1 where the log does not tell.

    Nor does it tell the DM-RS symbols, their CDM groups, or the most layers that the cell uses. We take
    those that explain the most kinds of grant, and among equals srsRAN's defaults.
    """
    groups = grants.groupby(_GRANT, dropna=False)
    kinds, kind_of_grant = groups.size().index.to_frame(index=False).fillna(0), groups.ngroup().to_numpy()
    shapes = kinds.groupby(["symbols", "end", "fallback"]).indices
    in_fallback = _fitting(kinds, 1, cdm_groups=2) * (kinds["fallback"] != 0).to_numpy()[:, None, None]
    candidates = []
    for cdm_groups in _CDM_GROUPS[direction]:
        dedicated = (
            _fitting(kinds, mcs_table, cdm_groups) * (kinds["fallback"] != 1).to_numpy()[:, None, None]
        )
        for most in _LAYERS:
            own, first = np.bitwise_or.reduce(dedicated[:, :, :most], axis=2), in_fallback[:, :, 0]
            # Where the DCI format is unknown, most grants are not fallback grants.
            score = np.where(own > 0, 1, (first > 0) * np.where(kinds["fallback"] == 1, 1, 0.5)[:, None])
            at = np.arange(len(kinds)), _choose_dmrs(score, shapes)
            candidates.append((most, score[at].sum(), own[at], first[at]))
    best = max(explained for _, explained, *_ in candidates)
    _, _, own, first = min(
        (one for one in candidates if one[1] >= _NEARLY_ALL * best), key=lambda one: one[0]
    )
    fits = np.where(own > 0, own, first)
    for rows in shapes.values():  # where most kinds fit no MCS, the others fit one by chance
        fits[rows] *= (fits[rows] > 0).mean() >= _ENOUGH_EXPLAINED
    has_one_bit = (fits > 0) & (fits & (fits - 1) == 0)
    mcs = np.where(has_one_bit, np.log2(np.maximum(fits, 1)), np.nan)
    return Recovered(mcs[kind_of_grant], (own == 0)[kind_of_grant])


def _fitting(kinds: pd.DataFrame, mcs_table: int, cdm_groups: int) -> np.ndarray:
    """A bit for each MCS that gives the block's size, as [kind, DM-RS symbols, layers]."""
    prbs, symbols, bits, tbs, layers = (
        kinds[name].to_numpy(float)[:, None, None] for name in ("prbs", "symbols", "bits", "tbs", "layers")
    )
    layers = np.where(layers > 0, layers, _LAYERS)
    # A CDM group takes 6 resource elements of a PRB in each DM-RS symbol, and serves up to two layers.
    per_dmrs_symbol = 6 * np.maximum(cdm_groups, np.ceil(layers / 2))
    per_prb = np.minimum(12 * symbols - per_dmrs_symbol * _DMRS_SYMBOLS[:, None], 156)
    elements = per_prb * prbs * layers
    fits = np.zeros(elements.shape, np.int64)
    for mcs, (order, rate) in enumerate(zip(*modulation_and_rate(mcs_table), strict=True)):
        rows = bits[:, 0, 0] == order
        fits[rows] |= (
            (block_bits(elements[rows], order, rate) == 8 * tbs[rows]) & (per_prb[rows] > 0)
        ) << mcs
    return fits


def _choose_dmrs(score: np.ndarray, shapes: dict) -> np.ndarray:
    """For each kind of grant an index into the DM-RS counts: the one with the best score for its shape."""
    chosen = np.zeros(len(score), np.int64)
    for (_, end, _), rows in shapes.items():
        usual = 1 + (end > 7) + (end > 9)  # srsRAN's default, of two additional positions
        chosen[rows] = (score[rows].sum(axis=0) + 0.25 * (usual == _DMRS_SYMBOLS)).argmax()
    return chosen
