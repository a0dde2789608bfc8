"""The slow part of the SINR: a bank of Gaussian filters that interact (an IMM filter).

Each filter pairs a regime (still, drifting, fast, just jumped) with a kind of noise: how much
fading nothing predicts, and how steep the BLER curves really are. It tracks the level jointly with
the bias of the CQI. The state has one row for each quantity, so that every loop here vectorises.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators import bayes_constants as fitted
from sinrtrack.estimators import feedback
from sinrtrack.estimators.bayes_math import HALF, ONE, TINY, ZERO, add_up, clip, exp, vector_kernel

LOWEST_DB, START_DB, HIGHEST_DB = f32(feedback.MIN_DB), f32(feedback.START_DB), f32(feedback.MAX_DB)
MIN_VARIANCE, MAX_VARIANCE = f32(1e-4), f32(100)
MAX_GAIN = f32(0.98)  # no observation removes all the variance
MAX_MISS_DB = f32(8)
BIAS_START_VARIANCE, BIAS_DRIFT_VARIANCE = f32(9), f32(1e-5)

REGIMES, NOISES = 4, 6
COUNT = REGIMES * NOISES
(
    MEAN,
    VARIANCE,
    WEIGHT,
    BIAS,
    BIAS_VARIANCE,
    COVARIANCE,  # of the level and the bias
    SHARE,  # scratch: the weight that leaves
    DRIFT,
    LEAVE,
    ENTRY,
    JUMP,
    FADING,
    CURVE,
    TERM_1,  # scratch: what a loop leaves to be added up
    TERM_2,
    TERM_3,
    TERM_4,
    _SCALARS,
) = (fitted.END + row * COUNT for row in range(18))
# MISS is how far from the level the recent bounds were, in dB.
HAS_CQI, REPORT_VARIANCE, MISS = range(_SCALARS, _SCALARS + 3)
END = _SCALARS + COUNT


@vector_kernel
def reset(state: np.ndarray) -> None:
    total_odds = ZERO
    for regime in range(REGIMES):
        total_odds += state[fitted.ENTRY_ODDS + regime] * NOISES
    state[REPORT_VARIANCE] = state[fitted.REPORT_VARIANCE]
    for j in range(COUNT):
        regime, noise = divmod(j, NOISES)
        state[MEAN + j] = START_DB
        state[VARIANCE + j] = state[fitted.START_VARIANCE]
        state[WEIGHT + j] = 1 / COUNT
        state[BIAS_VARIANCE + j] = BIAS_START_VARIANCE
        state[DRIFT + j] = state[fitted.DRIFT_VARIANCE + regime]
        state[LEAVE + j] = state[fitted.LEAVE_RATE + regime]
        state[ENTRY + j] = state[fitted.ENTRY_ODDS + regime] / total_odds
        state[JUMP + j] = state[fitted.JUMP_VARIANCE] if regime == REGIMES - 1 else ZERO
        state[CURVE + j] = state[fitted.CURVE_VARIANCE + noise]
        state[FADING + j] = state[fitted.FADING_VARIANCE + noise]


@vector_kernel
def advance(state: np.ndarray, slots: f32) -> f32:
    """Let filters drift and change regime. Return the probability of a change."""
    anchor = state[MEAN]  # small offsets keep the second moment exact in single precision
    for j in range(COUNT):
        rate = state[LEAVE + j] * slots
        leaving = state[WEIGHT + j] * rate / (ONE + rate)
        offset = state[MEAN + j] - anchor
        state[SHARE + j] = leaving
        state[TERM_1 + j] = leaving
        state[TERM_2 + j] = leaving * offset
        state[TERM_3 + j] = leaving * (state[VARIANCE + j] + offset * offset)
    pool = add_up(state, TERM_1, COUNT)
    first = add_up(state, TERM_2, COUNT)
    second = add_up(state, TERM_3, COUNT)
    first /= pool
    pool_variance = max(second / pool - first * first, f32(1e-3))
    if state[HAS_CQI]:
        _mix_bias(state, slots, pool, anchor + first)
    for j in range(COUNT):
        entering = pool * state[ENTRY + j]
        weight = state[WEIGHT + j] / (ONE + state[LEAVE + j] * slots) + entering
        share = entering / weight
        distance = anchor + first - state[MEAN + j]
        variance = (ONE - share) * (state[VARIANCE + j] + share * distance * distance)
        variance += share * (pool_variance + state[JUMP + j]) + state[DRIFT + j] * slots
        state[MEAN + j] += share * distance
        state[VARIANCE + j] = min(variance, MAX_VARIANCE)
        state[WEIGHT + j] = weight
    return pool


@vector_kernel
def _mix_bias(state: np.ndarray, slots: f32, pool: f32, pool_mean: f32) -> None:
    """The bias's part of ``advance``."""
    for j in range(COUNT):
        state[TERM_1 + j] = state[SHARE + j] / pool * state[BIAS + j]
    bias = add_up(state, TERM_1, COUNT)
    for j in range(COUNT):
        part, offset = state[SHARE + j] / pool, state[BIAS + j] - bias
        state[TERM_1 + j] = part * (state[BIAS_VARIANCE + j] + offset * offset)
        state[TERM_2 + j] = part * (state[COVARIANCE + j] + offset * (state[MEAN + j] - pool_mean))
    variance = add_up(state, TERM_1, COUNT)
    covariance = add_up(state, TERM_2, COUNT)
    for j in range(COUNT):
        entering = pool * state[ENTRY + j]
        share = entering / (state[WEIGHT + j] - state[SHARE + j] + entering)
        kept, distance = ONE - share, bias - state[BIAS + j]
        own_variance = kept * (state[BIAS_VARIANCE + j] + share * distance * distance) + share * variance
        own_covariance = kept * (state[COVARIANCE + j] + share * distance * (pool_mean - state[MEAN + j]))
        state[BIAS + j] += share * distance
        state[BIAS_VARIANCE + j] = min(own_variance + BIAS_DRIFT_VARIANCE * slots, BIAS_START_VARIANCE)
        state[COVARIANCE + j] = own_covariance + share * covariance + TINY


@vector_kernel
def observe_side(
    state: np.ndarray, bound_db: f32, noise_variance: f32, scale_db: f32, side: f32
) -> tuple[f32, f32]:
    """Learn that the level plus noise is above (``side`` 1) or below (-1) the bound.

    ``scale_db`` is that of the BLER curve, or 0 if the bound is not one's centre.
    Return the slope and the negated curvature of the log-likelihood in the level.
    """
    fluke, sharpness = state[fitted.FLUKE], state[fitted.SLOPE]
    for j in range(COUNT):
        blur = state[FADING + j] + state[CURVE + j] * scale_db * scale_db + noise_variance
        precision = ONE / (state[VARIANCE + j] + blur)
        steepness = sharpness * np.sqrt(precision)
        chance = ONE / (ONE + exp(side * (bound_db - state[MEAN + j]) * steepness))
        surprise = steepness * (ONE - chance) * chance / (chance + fluke)
        own_slope, own_curvature = side * surprise, min(steepness * chance * surprise, MAX_GAIN * precision)
        weight = _correct(state, j, ZERO, chance + fluke, own_slope, own_curvature)
        state[TERM_1 + j] = weight
        state[TERM_2 + j] = weight * own_slope
        state[TERM_3 + j] = weight * own_curvature
        state[TERM_4 + j] = weight * (state[MEAN + j] - bound_db)
    total = add_up(state, TERM_1, COUNT)
    slope = add_up(state, TERM_2, COUNT)
    curvature = add_up(state, TERM_3, COUNT)
    miss = add_up(state, TERM_4, COUNT)
    state[MISS] += state[fitted.MISS_RATE] * (min(abs(miss / total), MAX_MISS_DB) - state[MISS])
    _normalise(state, total)
    return slope / total, curvature / total


@vector_kernel
def observe_report(state: np.ndarray, low_db: f32, high_db: f32, noise_variance: f32) -> tuple[f32, f32]:
    """As ``observe_side``, for a report that the level plus the bias is between two bounds."""
    fluke = state[fitted.FLUKE]
    state[HAS_CQI] = ONE
    report_variance = state[REPORT_VARIANCE]
    for j in range(COUNT):
        limit = np.sqrt(state[VARIANCE + j] * state[BIAS_VARIANCE + j])  # the caps on both may have cut it
        state[COVARIANCE + j] = clip(state[COVARIANCE + j], -limit, limit)
        variance = state[VARIANCE + j] + f32(2) * state[COVARIANCE + j] + state[BIAS_VARIANCE + j]
        variance = max(variance, ZERO) + state[FADING + j] + noise_variance + report_variance
        steepness = f32(1.7) / np.sqrt(variance)
        expected_db = state[MEAN + j] + state[BIAS + j]
        above = ONE / (ONE + exp((low_db - expected_db) * steepness))
        below = ONE / (ONE + exp((expected_db - high_db) * steepness))
        chance = above * below * (ONE - exp((low_db - high_db) * steepness))
        trust = steepness * chance / (chance + fluke)
        own_slope = trust * (below - above)
        own_curvature = trust * steepness * (above * (ONE - above) + below * (ONE - below))
        own_curvature = min(own_curvature, MAX_GAIN / variance)
        weight = _correct(state, j, ONE, chance + fluke, own_slope, own_curvature)
        state[TERM_1 + j] = weight
        state[TERM_2 + j] = weight * own_slope
        state[TERM_3 + j] = weight * own_curvature
        state[TERM_4 + j] = weight * (own_slope * own_slope - own_curvature)
    total = add_up(state, TERM_1, COUNT)
    slope = add_up(state, TERM_2, COUNT)
    curvature = add_up(state, TERM_3, COUNT)
    excess = add_up(state, TERM_4, COUNT)
    # A step up the likelihood's gradient in the reports' own noise.
    step = state[fitted.REPORT_RATE] * (report_variance + HALF) ** 2 * excess / total
    state[REPORT_VARIANCE] = clip(report_variance + step, f32(0.01), f32(25))
    _normalise(state, total)
    return slope / total, curvature / total


@vector_kernel
def predict(state: np.ndarray, slots: f32, more_variance: f32) -> tuple[f32, f32]:
    """Mean and spread of the level, with the fading that nothing predicts and ``more_variance``.

    The spread averages the filters' fourth roots of variance: the variances' mean is ruled by a rare jump.
    """
    base_growth, drift_share = state[fitted.LEAD_VARIANCE], state[fitted.LEAD_DRIFT]
    for j in range(COUNT):
        state[TERM_1 + j] = state[WEIGHT + j] * (state[MEAN + j] - state[MEAN])
    offset = add_up(state, TERM_1, COUNT)
    mean = state[MEAN] + offset
    for j in range(COUNT):
        distance = state[MEAN + j] - mean
        growth = (state[DRIFT + j] * drift_share + base_growth) * slots
        variance = min(state[VARIANCE + j] + growth, MAX_VARIANCE) + state[FADING + j] + more_variance
        state[TERM_1 + j] = state[WEIGHT + j] * np.sqrt(np.sqrt(variance + distance * distance))
    root = add_up(state, TERM_1, COUNT)
    # The model flatters itself on a rough channel, and when blocks are sent far from the SINR.
    caution = state[fitted.SPREAD_BEND] * min(root, f32(1.6)) + state[fitted.SPREAD_PER_MISS] * state[MISS]
    return mean, root * root * (state[fitted.SPREAD_GAIN] + caution)


@vector_kernel
def unrest(state: np.ndarray) -> f32:
    """The variance in dB² that the filters put down to fading and to a few slots' drift."""
    slots = state[fitted.UNREST_DRIFT]
    for j in range(COUNT):
        state[TERM_1 + j] = state[WEIGHT + j] * (state[FADING + j] + slots * state[DRIFT + j])
    return add_up(state, TERM_1, COUNT)


@vector_kernel
def _correct(state: np.ndarray, j: int, biased: f32, likelihood: f32, slope: f32, curvature: f32) -> f32:
    """One filter's update on an observation of the level + ``biased`` × the bias. Return its weight."""
    level_gain = state[VARIANCE + j] + biased * state[COVARIANCE + j]
    bias_gain = state[COVARIANCE + j] + biased * state[BIAS_VARIANCE + j]
    state[MEAN + j] += level_gain * slope
    state[BIAS + j] += bias_gain * slope
    state[VARIANCE + j] = max(state[VARIANCE + j] - level_gain * level_gain * curvature, MIN_VARIANCE)
    state[COVARIANCE + j] -= level_gain * bias_gain * curvature
    state[BIAS_VARIANCE + j] = max(state[BIAS_VARIANCE + j] - bias_gain * bias_gain * curvature, MIN_VARIANCE)
    state[WEIGHT + j] *= likelihood
    return state[WEIGHT + j]


@vector_kernel
def _normalise(state: np.ndarray, total: f32) -> None:
    for j in range(COUNT):
        # The floor keeps clear of denormal numbers when many readings come in one slot.
        state[WEIGHT + j] = max(state[WEIGHT + j] / total, f32(1e-12))
        state[MEAN + j] = clip(state[MEAN + j], LOWEST_DB, HIGHEST_DB)
