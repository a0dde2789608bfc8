"""The width of an uplink grant.

A UE at full power spreads that power over its grant, so twice the PRBs cost 3 dB of SINR. A UE with power
to spare keeps its SINR at any width. Logs seldom say which is the case, so we estimate under both and
weight each by how well it explains the recent NACKs and MCSs.
"""

import numpy as np
from scipy.special import expit

from sinrtrack.logs.inference.blocks import block_estimates
from sinrtrack.logs.inference.gaussians import Gaussians
from sinrtrack.logs.inference.recent import recent_sums
from sinrtrack.logs.inference.row_curves import RowCurves
from sinrtrack.logs.reading.log import Log

_PRIOR_LOG_ODDS = 1.0  # of full power
# At full power, a scheduler that measures the SINR lowers the MCS by this many dB for each dB of width.
_MCS_SLOPE, _MCS_STEP_VARIANCE = 0.5, 16.0
# An MCS that ignores the width says little, as the scheduler may follow only the ACKs.
_MCS_LOG_ODDS = (-4.0, 12.0)


def with_grant_width(
    log: Log, curves: RowCurves, known: np.ndarray, delay: np.ndarray, smooth: bool
) -> Gaussians:
    """Each block's SINR. Without widths that vary, this is the plain estimate."""
    no_loss_db = np.zeros(len(known), np.float32)
    spare, spare_log_likelihood = block_estimates(log, curves, known, delay, smooth, no_loss_db)
    if log.prbs is None:
        return spare
    width_db = (10 * np.log10(log.prbs / log.prbs[log.starts[log.ue]])).astype(np.float32)
    full, full_log_likelihood = block_estimates(log, curves, known, delay, smooth, width_db)
    by_mcs = _log_odds_by_mcs(log, curves, width_db, known, smooth)
    weight = expit(_PRIOR_LOG_ODDS + full_log_likelihood - spare_log_likelihood + by_mcs)
    apart_db = full.mean_db - spare.mean_db
    variance = weight * full.spread_db**2 + (1 - weight) * (spare.spread_db**2 + weight * apart_db**2)
    return Gaussians(spare.mean_db + weight * apart_db, np.sqrt(variance))


def _log_odds_by_mcs(
    log: Log, curves: RowCurves, width_db: np.ndarray, known: np.ndarray, smooth: bool
) -> np.ndarray:
    """Whether the MCS steps down as the width steps up: its own grant's, or the last measured one's."""
    first = log.starts[log.ue]
    widths_db = np.array([width_db, width_db[np.maximum(known - 1, first)]])
    expected_db = -_MCS_SLOPE * np.diff(widths_db, prepend=0)
    step_db = np.diff(curves.each_row("center_db"), prepend=0)
    log_ratio = (step_db**2 - (step_db - expected_db) ** 2) / (2 * _MCS_STEP_VARIANCE)
    log_ratio[:, curves.at_top | (np.arange(len(known)) == first)] = 0
    return np.clip(recent_sums(log_ratio, log.starts, known, smooth).max(axis=0), *_MCS_LOG_ODDS)
