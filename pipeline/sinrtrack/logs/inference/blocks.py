"""The SINR of each block, from two views of its log, and how far the scheduler's deserves to be believed.

One channel filter hears the ACKs, NACKs and CQIs. Another hears the ACKs and NACKs, and takes each MCS for
a report with an unknown margin. A scheduler that follows CQIs which the log lacks knows more than the first
filter, and one that follows only ACKs knows less. So

    estimate = by feedback + trust × (by MCS − by feedback)

and each of a few levels of trust is weighted by how well it foretold the UE's recent ACKs and NACKs.
docs/logs.md says where the constants come from.
"""

import numpy as np
from scipy.special import expit, softmax

from sinrtrack.estimators.channel_filter.state import new_filter
from sinrtrack.jit.kernels import kernel
from sinrtrack.logs.inference.bounds import has_fresh_cqi, like_outcomes_before
from sinrtrack.logs.inference.gaussians import SPREAD_PER_SCALE, Gaussians
from sinrtrack.logs.inference.links import NS3_PROGRAMS
from sinrtrack.logs.inference.passes import Blocks, Reports, track
from sinrtrack.logs.inference.row_curves import RowCurves
from sinrtrack.logs.reading.log import Log

_CQI_BIAS_DB, _CQI_BIAS_SPREAD_DB = 0.2, 1.0
# An MCS says that the SINR, less the scheduler's margin, is within a step above where its BLER is 10%.
_SCALES_TO_TARGET, _MCS_STEP_DB, _MCS_VARIANCE = 2.2, 1.5, 3.0
_MARGIN_DB, _MARGIN_SPREAD_DB = 1.2, 1.5

_LEVELS = np.linspace(0, 1, 5, dtype=np.float32)[:, None]
_MEMORY, _TEMPERING = 1 - 1 / 700, 0.25  # successive outcomes are far from independent
# The log-odds of full trust against none, before any feedback. ns-3's schedulers are known to follow CQI.
_ODDS, _ODDS_WITH_CQI, _ODDS_IN_NS3 = 1.0, -2.0, 12.0
# A scheduler that has only ACKs to go by must fail now and then. So a long run of them is no sign of a high
# SINR, but of a scheduler that knows better.
_CALM_RUN, _BLIND = 40, 0.012
# From a regression of the errors on 5G-LENA runs.
_OWN_MCS_SHARE, _MARGIN_PER_LOG_DB, _BLER_AT_NO_MARGIN = 0.2, 1.3, 0.17
_FLUKE = 0.003  # the likelihood of an outcome that has nothing to do with the SINR
_SOFTNESS = 0.5
# Each view's variance is multiplied by a gain and raised by a floor, so that its intervals hold.
_FEEDBACK_GAIN, _FEEDBACK_FLOOR, _MCS_GAIN, _MCS_FLOOR = 1.2, 0.1, 1.5, 1.5


def block_estimates(
    log: Log, curves: RowCurves, known: np.ndarray, delay: np.ndarray, smooth: bool
) -> Gaussians:
    slot, starts = log.slot.astype(np.int64), log.starts
    run, has_cqi = like_outcomes_before(log), has_fresh_cqi(log, known)
    blocks = Blocks(slot, log.nack, curves.each_row("center_db"), curves.each_row("scale_db"), known)
    cqis = Reports(slot, curves.cqi_bounds_db(log.cqi), 0.0, precede_blocks=False)
    choices = Reports(slot - delay, _mcs_bounds_db(log, blocks, curves), _MCS_VARIANCE, precede_blocks=True)
    foretold_by_feedback, by_feedback = track(
        new_filter(bias_db=_CQI_BIAS_DB, bias_spread_db=_CQI_BIAS_SPREAD_DB), blocks, cqis, starts, smooth
    )
    foretold_by_mcs, by_mcs = track(
        new_filter(bias_db=-_MARGIN_DB, bias_spread_db=_MARGIN_SPREAD_DB), blocks, choices, starts, smooth
    )

    scores = _scores(blocks, foretold_by_feedback, foretold_by_mcs)
    scores[:, run >= _CALM_RUN] = 0
    scores += _LEVELS * (_BLIND * ((run >= _CALM_RUN) & ~has_cqi)).astype(np.float32)
    odds_without_cqi = _ODDS_IN_NS3 if log.program in NS3_PROGRAMS else _ODDS
    odds = np.where(has_cqi, _ODDS_WITH_CQI, odds_without_cqi)
    weights = softmax(_recent_sums(scores, starts, known, smooth) + _LEVELS * odds.astype(np.float32), axis=0)
    trust = (weights * _LEVELS).sum(axis=0)
    doubt = (weights * (_LEVELS - trust) ** 2).sum(axis=0)

    apart_db = by_mcs.mean_db - by_feedback.mean_db
    variance = (
        (1 - trust) * (_FEEDBACK_GAIN * by_feedback.spread_db**2 + _FEEDBACK_FLOOR)
        + trust * (_MCS_GAIN * by_mcs.spread_db**2 + _MCS_FLOOR)
        + doubt * apart_db**2
    )
    mean_db = by_feedback.mean_db + trust * apart_db
    if log.program in NS3_PROGRAMS:
        mean_db += _pull_of_own_mcs_db(log, blocks, mean_db, smooth) * (~curves.at_top & (log.mcs > 0))
    return Gaussians(mean_db, np.sqrt(variance))


def _pull_of_own_mcs_db(log: Log, blocks: Blocks, mean_db: np.ndarray, smooth: bool) -> np.ndarray:
    """Both filters lag behind a scheduler with fresh CQIs. Its margin is the larger, the less it fails."""
    counts = np.array([log.nack, np.ones(len(log.nack))], np.float32)
    nacks, sent = _recent_sums(counts, log.starts, blocks.known, smooth)
    margin_db = -_MARGIN_PER_LOG_DB * np.log(((nacks + 0.3) / (sent + 3) + 0.01) / _BLER_AT_NO_MARGIN)
    return _OWN_MCS_SHARE * (np.clip(blocks.center_db - mean_db, -10, 6) + margin_db)


def _mcs_bounds_db(log: Log, blocks: Blocks, curves: RowCurves) -> np.ndarray:
    low_db = blocks.center_db + _SCALES_TO_TARGET * blocks.scale_db
    bounds_db = np.column_stack([low_db, low_db + _MCS_STEP_DB])
    bounds_db[curves.at_top, 1] = np.inf
    bounds_db[log.mcs == 0] = np.nan  # it is also sent before the first report, and for signalling
    return bounds_db


def _scores(blocks: Blocks, by_feedback: Gaussians, by_mcs: Gaussians) -> np.ndarray:
    """The tempered log-likelihood of each block's outcome, as [level, row]."""
    scores = np.empty((len(_LEVELS), len(blocks.nack)), np.float32)
    for score, trust in zip(scores, _LEVELS, strict=True):
        mean_db = (1 - trust) * by_feedback.mean_db + trust * by_mcs.mean_db
        variance = (1 - trust) * by_feedback.spread_db**2 + trust * by_mcs.spread_db**2
        scale_db = np.sqrt(variance / SPREAD_PER_SCALE**2 + _SOFTNESS * blocks.scale_db**2)
        bler = _FLUKE + (1 - 2 * _FLUKE) * expit((blocks.center_db - mean_db) / scale_db)
        score[:] = _TEMPERING * np.log(np.where(blocks.nack, bler, 1 - bler))
    return scores


def _recent_sums(scores: np.ndarray, starts: np.ndarray, known: np.ndarray, smooth: bool) -> np.ndarray:
    """For each row, the fading sum of its UE's scores: of those that had arrived, or of all about it."""
    earlier = _fading_sums(scores, starts)
    if smooth:
        later = _fading_sums(scores[:, ::-1].copy(), starts[-1] - starts[::-1])[:, ::-1]
        return earlier + later - scores
    return earlier[:, known - 1] * (known > np.repeat(starts[:-1], np.diff(starts)))


@kernel
def _fading_sums(scores: np.ndarray, starts: np.ndarray) -> np.ndarray:
    sums = scores.copy()
    for level in range(len(sums)):
        for ue in range(len(starts) - 1):
            for row in range(starts[ue] + 1, starts[ue + 1]):
                sums[level, row] += _MEMORY * sums[level, row - 1]
    return sums
