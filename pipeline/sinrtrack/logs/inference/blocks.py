"""The SINR of each block, from two runs of the Bayesian filter over its log.

One run takes the ACKs, NACKs and CQIs. The other takes the ACKs and NACKs, and reads each MCS as a report
of the SINR with an unknown margin. A scheduler that follows CQIs which the log lacks knows more than the
first run, and one that follows only ACKs knows less. So

    estimate = by feedback + w × (by MCS − by feedback)

where w is the mean of a few candidate weights, each counted by how well it predicted the UE's recent ACKs
and NACKs. docs/logs.md says where the constants come from.
"""

import numpy as np
from scipy.special import expit, logsumexp

from sinrtrack.link.tables import NO_CQI
from sinrtrack.logs.inference.bounds import latest_cqi
from sinrtrack.logs.inference.gaussians import SPREAD_PER_SCALE, Gaussians
from sinrtrack.logs.inference.passes import Blocks, Reports, new_log_filter, track
from sinrtrack.logs.inference.receivers import NS3_PROGRAMS
from sinrtrack.logs.inference.recent import recent_sums, same_outcomes_before
from sinrtrack.logs.inference.row_curves import RowCurves
from sinrtrack.logs.reading.log import Log

_CQI_BIAS_DB, _CQI_BIAS_SPREAD_DB = 0.2, 1.0
# An MCS says that the SINR, less the scheduler's margin, is within a step above where its BLER is 10%.
_SCALES_TO_TARGET, _MCS_STEP_DB, _MCS_VARIANCE = 2.2, 1.5, 3.0
_MARGIN_DB, _MARGIN_SPREAD_DB = 0.5, 1.5

_WEIGHTS = np.linspace(0, 1, 5, dtype=np.float32)[:, None]
_TEMPERING = 0.25  # of each log-likelihood, as successive outcomes are far from independent
# The prior log-odds of w = 1 against w = 0. ns-3's schedulers are known to follow the CQI.
_LOG_ODDS, _LOG_ODDS_WITH_CQI, _LOG_ODDS_IN_NS3 = 1.0, -2.0, 12.0
# A scheduler that has only ACKs to go by must fail now and then. So in a long run of ACKs, each one more
# adds to the log-odds that the scheduler knows the channel.
_LONG_RUN, _LOG_ODDS_PER_ACK = 40, 0.012
# From a regression of the errors on 5G-LENA runs.
_OWN_MCS_SHARE, _MARGIN_PER_LOG_DB, _BLER_AT_NO_MARGIN = 0.2, 1.3, 0.17
_OUTLIER_PROBABILITY = 0.003  # of an outcome that has nothing to do with the SINR
_CURVE_VARIANCE_SHARE = 0.5
# Each run's variance is multiplied by a gain and raised by a floor, so that its intervals hold.
_FEEDBACK_GAIN, _FEEDBACK_FLOOR, _MCS_GAIN, _MCS_FLOOR = 1.2, 0.1, 1.5, 1.5
# Only NACKs reveal the CQI's bias and the scheduler's margin. As they get this rare, a variance is added.
_RARE_BLERS, _RARE_NACK_VARIANCE = (0.001, 0.003), 1.5


def block_estimates(
    log: Log, curves: RowCurves, known: np.ndarray, delay: np.ndarray, smooth: bool, loss_db: np.ndarray
) -> tuple[Gaussians, np.ndarray]:
    """Each block's SINR, and the log-likelihood of its UE's recent outcomes.

    ``loss_db`` is a known loss of each block, against the SINR that the filter tracks.
    """
    slot, starts = log.slot.astype(np.int64), log.starts
    center_db = curves.each_row("center_db") + loss_db
    blocks = Blocks(slot, log.nack, center_db, curves.each_row("scale_db"), known)
    cqis = Reports(slot, curves.cqi_bounds_db(log.cqi), 0.0, precede_blocks=False)
    choices = Reports(slot - delay, _mcs_bounds_db(log, blocks, curves), _MCS_VARIANCE, precede_blocks=True)
    predicted_by_feedback, by_feedback = track(
        new_log_filter(bias_db=_CQI_BIAS_DB, bias_spread_db=_CQI_BIAS_SPREAD_DB), blocks, cqis, starts, smooth
    )
    predicted_by_mcs, by_mcs = track(
        new_log_filter(bias_db=-_MARGIN_DB, bias_spread_db=_MARGIN_SPREAD_DB), blocks, choices, starts, smooth
    )

    log_likelihoods = _log_likelihoods(blocks, predicted_by_feedback, predicted_by_mcs)
    log_odds = _log_odds(log, log_likelihoods, known, smooth)
    log_likelihood = logsumexp(log_odds, axis=0)
    probabilities = np.exp(log_odds - log_likelihood)
    weight = (probabilities * _WEIGHTS).sum(axis=0)
    weight_variance = (probabilities * (_WEIGHTS - weight) ** 2).sum(axis=0)

    nacks, sent = recent_sums(np.array([log.nack, np.ones(len(slot))], np.float32), starts, known, smooth)
    recent_bler = (nacks + 0.3) / (sent + 3)
    apart_db = by_mcs.mean_db - by_feedback.mean_db
    variance = (
        (1 - weight) * (_FEEDBACK_GAIN * by_feedback.spread_db**2 + _FEEDBACK_FLOOR)
        + weight * (_MCS_GAIN * by_mcs.spread_db**2 + _MCS_FLOOR)
        + weight_variance * apart_db**2
        + np.interp(recent_bler, _RARE_BLERS, (_RARE_NACK_VARIANCE, 0))
    )
    mean_db = by_feedback.mean_db + weight * apart_db
    if log.program in NS3_PROGRAMS:
        mean_db += _step_to_own_mcs_db(center_db, mean_db, recent_bler) * (~curves.at_top & (log.mcs > 0))
    return Gaussians(mean_db - loss_db, np.sqrt(variance)), log_likelihood


def _log_odds(log: Log, log_likelihoods: np.ndarray, known: np.ndarray, smooth: bool) -> np.ndarray:
    """Of each candidate weight, as [weight, row]."""
    in_long_run, has_cqi = same_outcomes_before(log) >= _LONG_RUN, latest_cqi(log, known) != NO_CQI
    log_likelihoods[:, in_long_run] = 0
    log_likelihoods += _WEIGHTS * (_LOG_ODDS_PER_ACK * (in_long_run & ~has_cqi)).astype(np.float32)
    without_cqi = _LOG_ODDS_IN_NS3 if log.program in NS3_PROGRAMS else _LOG_ODDS
    prior = np.where(has_cqi, _LOG_ODDS_WITH_CQI, without_cqi)
    return recent_sums(log_likelihoods, log.starts, known, smooth) + _WEIGHTS * prior.astype(np.float32)


def _step_to_own_mcs_db(center_db: np.ndarray, mean_db: np.ndarray, recent_bler: np.ndarray) -> np.ndarray:
    """Both runs lag behind a scheduler with fresh CQIs. Its margin is the larger, the less it fails."""
    margin_db = -_MARGIN_PER_LOG_DB * np.log((recent_bler + 0.01) / _BLER_AT_NO_MARGIN)
    return _OWN_MCS_SHARE * (np.clip(center_db - mean_db, -10, 6) + margin_db)


def _mcs_bounds_db(log: Log, blocks: Blocks, curves: RowCurves) -> np.ndarray:
    low_db = blocks.center_db + _SCALES_TO_TARGET * blocks.scale_db
    bounds_db = np.column_stack([low_db, low_db + _MCS_STEP_DB])
    bounds_db[curves.at_top, 1] = np.inf
    bounds_db[log.mcs == 0] = np.nan  # it is also sent before the first report, and for signalling
    return bounds_db


def _log_likelihoods(blocks: Blocks, by_feedback: Gaussians, by_mcs: Gaussians) -> np.ndarray:
    """The tempered log-likelihood of each block's outcome, as [weight, row]."""
    result = np.empty((len(_WEIGHTS), len(blocks.nack)), np.float32)
    for row, weight in zip(result, _WEIGHTS, strict=True):
        mean_db = (1 - weight) * by_feedback.mean_db + weight * by_mcs.mean_db
        variance = (1 - weight) * by_feedback.spread_db**2 + weight * by_mcs.spread_db**2
        scale_db = np.sqrt(variance / SPREAD_PER_SCALE**2 + _CURVE_VARIANCE_SHARE * blocks.scale_db**2)
        bler = expit((blocks.center_db - mean_db) / scale_db)
        bler = _OUTLIER_PROBABILITY + (1 - 2 * _OUTLIER_PROBABILITY) * bler
        row[:] = _TEMPERING * np.log(np.where(blocks.nack, bler, 1 - bler))
    return result
