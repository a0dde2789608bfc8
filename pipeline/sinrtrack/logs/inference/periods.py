"""The mean SINR of each period in a table of KPIs.

Periods are too far apart, and hide too much, for the channel filter. Within one, the SINR swings about its
mean less the centre of the MCS's curve, and the BLER is the share of the swing that falls below the curve:

    mean SINR = centre of the mean MCS + swing × Φ⁻¹(1 − BLER)

The swing is not logged, so the further the BLER is from one half, the wider the interval.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import norm

from sinrtrack.logs.inference.gaussians import SPREAD_PER_SCALE, Gaussians, pooled
from sinrtrack.logs.inference.row_curves import RowCurves, blocks_and_nacks
from sinrtrack.logs.reading.log import Log, Periods

# Chosen on 5G-LENA runs, our own runs and simulated schedulers, each summed into periods.
_SWING_DB, _SWING_DOUBT_DB = 1.5, 0.6
_CURVE_DOUBT_DB, _LAST_MCS_DOUBT_DB, _CQI_DOUBT_DB = 1.1, 1.5, 2.0
_DEEPEST = 2.7  # swings; the absence of NACKs shows no more than this
_USUAL_BLER, _BORROWED_BLOCKS = 0.1, 4.0


def period_estimates(log: Log, periods: Periods, curves: RowCurves, smooth: bool) -> Gaussians:
    blocks, nacks = blocks_and_nacks(log)
    # A period of few blocks leans on the UE's earlier periods, or on all of them.
    totals = pd.DataFrame({"blocks": blocks, "nacks": nacks}).groupby(log.ue)
    total = totals.transform("sum") if smooth else totals.cumsum()
    usual_bler = _bler(total["blocks"].to_numpy(), total["nacks"].to_numpy(), _USUAL_BLER)
    bler = np.clip(_bler(blocks, nacks, usual_bler), norm.sf(_DEEPEST), norm.cdf(_DEEPEST))
    swings = -ndtri(bler)
    counting_error = np.minimum(
        np.sqrt(bler * (1 - bler) / (blocks + _BORROWED_BLOCKS)) / norm.pdf(swings), 1
    )

    center_db, scale_db = (
        _at_mean_mcs(curves, name, periods.mean_mcs - log.mcs) for name in ("center_db", "scale_db")
    )
    swing_db = np.hypot(_SWING_DB, SPREAD_PER_SCALE * scale_db)
    variance = _CURVE_DOUBT_DB**2 + (_SWING_DOUBT_DB * swings) ** 2 + (swing_db * counting_error) ** 2
    variance += periods.mcs_is_last * _LAST_MCS_DOUBT_DB**2
    by_bler = Gaussians(center_db + swing_db * swings, np.sqrt(variance))

    with np.errstate(invalid="ignore"):
        cqi_db = curves.cqi_bounds_db(log.cqi).mean(axis=1)
    by_both = pooled(by_bler, Gaussians(cqi_db, np.full(len(cqi_db), _CQI_DOUBT_DB)), independence=0.5)
    return Gaussians(*np.where(np.isfinite(cqi_db), by_both, by_bler))


def _bler(blocks: np.ndarray, nacks: np.ndarray, expected: np.ndarray | float) -> np.ndarray:
    return (nacks + _BORROWED_BLOCKS * expected) / (blocks + _BORROWED_BLOCKS)


def _at_mean_mcs(curves: RowCurves, name: str, above_rounded: np.ndarray) -> np.ndarray:
    """Between the curve of the rounded MCS and its neighbour."""
    last = len(curves.models[0].center_db) - 1
    neighbour = np.clip(curves.curve + np.sign(above_rounded).astype(int), 0, last)
    nearest, other = curves.each_row(name), curves._replace(curve=neighbour).each_row(name)
    return nearest + np.abs(above_rounded) * (other - nearest)
