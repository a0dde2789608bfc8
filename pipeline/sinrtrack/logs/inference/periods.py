"""The mean SINR of each period in a table of KPIs.

Periods are too far apart, and hide too much, for the Bayesian filter. Within one, fading spreads the SINR
about its mean with a standard deviation σ, and the BLER is the share of the time below the MCS's curve:

    mean SINR = centre of the mean MCS's curve + σ Φ⁻¹(1 − BLER)

σ is not logged, so the further the BLER is from one half, the wider the interval.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import norm

from sinrtrack.logs.inference.bounds import TOP_CQI
from sinrtrack.logs.inference.gaussians import SPREAD_PER_SCALE, Gaussians
from sinrtrack.logs.inference.row_curves import RowCurves
from sinrtrack.logs.reading.log import Log, Periods

# Chosen on 5G-LENA runs, our own runs and simulated schedulers, each summed into periods.
_FADING_DB, _FADING_ERROR_DB = 1.5, 0.6  # σ, and the standard error of that guess
_CURVE_ERROR_DB, _LAST_MCS_ERROR_DB, _CQI_ERROR_DB = 1.1, 1.5, 1.8
_MAX_MARGIN = 2.7  # in units of σ; the absence of NACKs shows no more than this
_PRIOR_BLER, _PRIOR_BLOCKS = 0.1, 4.0
_CQI_WEIGHT, _CQI_STEP_DB = 0.33, 2.0
_ONE_SIDED_MARGINS = (1.6, 2.4)  # over these, at a BLER of 5% to 1%, the BLER turns into a mere bound


def period_estimates(log: Log, periods: Periods, curves: RowCurves, smooth: bool) -> Gaussians:
    blocks, nacks = log.first_transmissions()
    # A period of few blocks leans on the UE's earlier periods, or on all of them.
    totals = pd.DataFrame({"blocks": blocks, "nacks": nacks}).groupby(log.ue)
    total = totals.transform("sum") if smooth else totals.cumsum()
    usual_bler = _bler(total["blocks"].to_numpy(), total["nacks"].to_numpy(), _PRIOR_BLER)
    bler = np.clip(_bler(blocks, nacks, usual_bler), norm.sf(_MAX_MARGIN), norm.cdf(_MAX_MARGIN))
    margin = -ndtri(bler)
    counting_error = np.minimum(np.sqrt(bler * (1 - bler) / (blocks + _PRIOR_BLOCKS)) / norm.pdf(margin), 1)

    center_db, scale_db = (
        _at_mean_mcs(curves, name, periods.mean_mcs - log.mcs) for name in ("center_db", "scale_db")
    )
    fading_db = np.hypot(_FADING_DB, SPREAD_PER_SCALE * scale_db)
    variance = _CURVE_ERROR_DB**2 + (_FADING_ERROR_DB * margin) ** 2 + (fading_db * counting_error) ** 2
    variance += periods.mcs_is_last * _LAST_MCS_ERROR_DB**2
    by_bler = Gaussians(center_db + fading_db * margin, np.sqrt(variance))
    return _with_cqi(by_bler, margin, log.cqi, curves.cqi_bounds_db(log.cqi))


def _with_cqi(by_bler: Gaussians, margin: np.ndarray, cqi: np.ndarray, bounds_db: np.ndarray) -> Gaussians:
    """Move towards the CQI's SINR, and all the way if that lies on the side that the BLER leaves open.

    The weights are such that a higher CQI or MCS, or a lower BLER, never lowers the estimate.
    """
    low_db, high_db = bounds_db.T
    half_step_db = _CQI_STEP_DB / 2
    with np.errstate(invalid="ignore"):
        cqi_db = np.select(
            [cqi == TOP_CQI, cqi == 0],
            [
                np.maximum(low_db + half_step_db, by_bler.mean_db),
                np.minimum(high_db - half_step_db, by_bler.mean_db),
            ],
            (low_db + high_db) / 2,
        )
    apart_db = cqi_db - by_bler.mean_db
    weight = np.interp(margin * np.sign(apart_db), _ONE_SIDED_MARGINS, (_CQI_WEIGHT, 1))
    variance = ((1 - weight) * by_bler.spread_db + weight * _CQI_ERROR_DB) ** 2
    variance *= 1 - weight * (1 - weight)  # the two errors are half independent
    variance += weight * (1 - weight) * apart_db**2
    both = Gaussians(by_bler.mean_db + weight * apart_db, np.sqrt(variance))
    return Gaussians(*np.where(np.isnan(cqi_db), by_bler, both))


def _bler(blocks: np.ndarray, nacks: np.ndarray, expected: np.ndarray | float) -> np.ndarray:
    return (nacks + _PRIOR_BLOCKS * expected) / (blocks + _PRIOR_BLOCKS)


def _at_mean_mcs(curves: RowCurves, name: str, above_rounded: np.ndarray) -> np.ndarray:
    """Between the curve of the rounded MCS and its neighbour."""
    last = len(curves.models[0].center_db) - 1
    neighbour = np.clip(curves.curve + np.sign(above_rounded).astype(int), 0, last)
    nearest, other = curves.each_row(name), curves._replace(curve=neighbour).each_row(name)
    return nearest + np.abs(above_rounded) * (other - nearest)
