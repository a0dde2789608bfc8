"""The slow part of the SINR: a bank of Gaussian filters that interact (an IMM filter).

Filter j pairs a regime (still, drifting, fast, just jumped) with a kind of noise: how much fading nothing
predicts, and how steep the BLER curves really are. It has a weight w, and a Gaussian belief about the
level x (mean m, variance P) and the CQI's bias b. Each quantity is a row over j, so every loop vectorises.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators import feedback
from sinrtrack.estimators.bayes.arithmetic import (
    HALF,
    ONE,
    TINY,
    ZERO,
    add_up,
    clip,
    dot,
    exp,
    vector_kernel,
)
from sinrtrack.jit.kernels import Record

LOWEST_DB, HIGHEST_DB = f32(feedback.MIN_DB), f32(feedback.MAX_DB)
MIN_VARIANCE, MIN_POOL_VARIANCE, MAX_VARIANCE = f32(1e-4), f32(1e-3), f32(100)  # against rounding and silence
MIN_WEIGHT = f32(1e-12)  # keeps clear of denormal numbers when many readings come in one slot
MAX_GAIN = f32(0.98)  # no observation removes all the variance
MAX_MISS_DB, MAX_ROOT = f32(8), f32(1.6)  # beyond these, the spread's caution grows no more
BIAS_START_VARIANCE, BIAS_DRIFT_VARIANCE = f32(9), f32(1e-5)  # a CQI is about 3 dB off, and stays so
MIN_REPORT_VARIANCE, MAX_REPORT_VARIANCE = f32(0.01), f32(25)  # from an exact CQI to a useless one
PROBIT_SLOPE = f32(1.7)  # sigmoid(1.7 z) is within 0.01 of a Gaussian's distribution function

REGIMES, NOISES = 4, 6
COUNT = REGIMES * NOISES
_BELIEF = ("weight", "mean_db", "variance", "bias_db", "bias_variance", "covariance")
_MODEL = ("drift", "leave", "entry", "jump", "fading", "curve")  # each filter's share of the constants
_SCRATCH = ("leaving", "slope", "curvature", "term", "other_term")
LEVELS = np.dtype(
    [
        *((name, f32, COUNT) for name in (*_BELIEF, *_MODEL, *_SCRATCH)),
        ("report_variance", f32),  # a CQI's own noise, as learned
        ("miss_db", f32),  # how far from the level the recent bounds were
        ("has_cqi", bool),
    ],
    align=True,
)


def start(bank: Record, fitted: Record) -> None:
    """Fill a record of zeros with the belief before any feedback."""
    bank["weight"], bank["mean_db"], bank["variance"] = 1 / COUNT, feedback.START_DB, fitted["start_variance"]
    bank["bias_variance"], bank["report_variance"] = BIAS_START_VARIANCE, fitted["report_variance"]
    odds = fitted["entry_odds"].repeat(NOISES).astype(float)
    bank["entry"] = odds / odds.sum()
    bank["drift"] = fitted["drift_variance"].repeat(NOISES)
    bank["leave"] = fitted["leave_rate"].repeat(NOISES)
    bank["jump"][-NOISES:] = fitted["jump_variance"]
    bank["fading"] = np.tile(fitted["fading_variance"], REGIMES)
    bank["curve"] = np.tile(fitted["curve_variance"], REGIMES)


@vector_kernel
def advance(bank: Record, slots: f32) -> f32:
    """Let the filters change regime and drift. Return the probability of a change.

    With r = leave × slots, a weight of w r / (1 + r) leaves each filter for one Gaussian pool, which is
    dealt out again by ``entry``. If a share s of a filter's new weight is from the pool, at a distance d:

        m ← m + s d        P ← (1 − s) (P + s d²) + s (P_pool + jump) + drift × slots
    """
    anchor_db = bank.mean_db[0]  # small offsets keep the second moment exact in single precision
    for j in range(COUNT):
        rate, offset_db = bank.leave[j] * slots, bank.mean_db[j] - anchor_db
        bank.leaving[j] = bank.weight[j] * rate / (ONE + rate)
        bank.term[j], bank.other_term[j] = offset_db, bank.variance[j] + offset_db * offset_db
    pool = add_up(bank.leaving)
    first, second = dot(bank.leaving, bank.term) / pool, dot(bank.leaving, bank.other_term) / pool
    pool_db, pool_variance = anchor_db + first, max(second - first * first, MIN_POOL_VARIANCE)
    if bank.has_cqi:
        _mix_bias(bank, slots, pool, pool_db)
    for j in range(COUNT):
        entering = pool * bank.entry[j]
        weight = bank.weight[j] / (ONE + bank.leave[j] * slots) + entering
        share, distance = entering / weight, pool_db - bank.mean_db[j]
        variance = (ONE - share) * (bank.variance[j] + share * distance * distance)
        variance += share * (pool_variance + bank.jump[j]) + bank.drift[j] * slots
        bank.mean_db[j] += share * distance
        bank.weight[j], bank.variance[j] = weight, min(variance, MAX_VARIANCE)
    return pool


@vector_kernel
def _mix_bias(bank: Record, slots: f32, pool: f32, pool_db: f32) -> None:
    """The same mixing for the bias, and for its covariance with the level."""
    for j in range(COUNT):
        bank.term[j] = bank.leaving[j] / pool
    bias_db = dot(bank.term, bank.bias_db)
    for j in range(COUNT):
        part, offset = bank.term[j], bank.bias_db[j] - bias_db
        bank.term[j] = part * (bank.bias_variance[j] + offset * offset)
        bank.other_term[j] = part * (bank.covariance[j] + offset * (bank.mean_db[j] - pool_db))
    variance, covariance = add_up(bank.term), add_up(bank.other_term)
    for j in range(COUNT):
        entering = pool * bank.entry[j]
        share = entering / (bank.weight[j] - bank.leaving[j] + entering)
        kept, distance = ONE - share, bias_db - bank.bias_db[j]
        own_variance = kept * (bank.bias_variance[j] + share * distance * distance) + share * variance
        own_covariance = kept * (bank.covariance[j] + share * distance * (pool_db - bank.mean_db[j]))
        bank.bias_db[j] += share * distance
        bank.bias_variance[j] = min(own_variance + BIAS_DRIFT_VARIANCE * slots, BIAS_START_VARIANCE)
        bank.covariance[j] = own_covariance + share * covariance + TINY


@vector_kernel
def observe_side(
    bank: Record, fitted: Record, bound_db: f32, noise_variance: f32, scale_db: f32, side: f32
) -> tuple[f32, f32]:
    """Learn that x plus noise is above (``side`` 1) or below (-1) a bound. Return as ``_conclude`` does.

    ``scale_db`` is that of the BLER curve, or 0 if the bound is not one's centre. The likelihood is

        L = sigmoid(side_slope × side × (m − bound) / √(P + fading + curve × scale² + noise)) + fluke
    """
    fluke, sharpness = fitted.fluke, fitted.side_slope
    for j in range(COUNT):
        blur = bank.fading[j] + bank.curve[j] * scale_db * scale_db + noise_variance
        precision = ONE / (bank.variance[j] + blur)
        steepness = sharpness * np.sqrt(precision)
        chance = ONE / (ONE + exp(side * (bound_db - bank.mean_db[j]) * steepness))
        surprise = steepness * (ONE - chance) * chance / (chance + fluke)
        curvature = min(steepness * chance * surprise, MAX_GAIN * precision)
        _correct(bank, j, ZERO, chance + fluke, side * surprise, curvature)
        bank.term[j] = bank.mean_db[j] - bound_db
    miss_db = abs(dot(bank.weight, bank.term) / add_up(bank.weight))
    bank.miss_db += fitted.miss_rate * (min(miss_db, MAX_MISS_DB) - bank.miss_db)
    return _conclude(bank)


@vector_kernel
def observe_report(
    bank: Record, fitted: Record, low_db: f32, high_db: f32, noise_variance: f32
) -> tuple[f32, f32]:
    """As ``observe_side``, for a report that y = x + b + fading + noise is between two bounds.

    With k = 1.7 / √var(y), the likelihood is L = sigmoid(k (E y − low)) − sigmoid(k (E y − high)) + fluke.
    """
    fluke, report_variance = fitted.fluke, bank.report_variance
    bank.has_cqi = True
    for j in range(COUNT):
        limit = np.sqrt(bank.variance[j] * bank.bias_variance[j])  # the caps on both may have cut it
        bank.covariance[j] = clip(bank.covariance[j], -limit, limit)
        variance = bank.variance[j] + f32(2) * bank.covariance[j] + bank.bias_variance[j]
        variance = max(variance, ZERO) + bank.fading[j] + noise_variance + report_variance
        steepness = PROBIT_SLOPE / np.sqrt(variance)
        expected_db = bank.mean_db[j] + bank.bias_db[j]
        above = ONE / (ONE + exp((low_db - expected_db) * steepness))
        below = ONE / (ONE + exp((expected_db - high_db) * steepness))
        chance = above * below * (ONE - exp((low_db - high_db) * steepness))
        trust = steepness * chance / (chance + fluke)
        slope = trust * (below - above)
        curvature = trust * steepness * (above * (ONE - above) + below * (ONE - below))
        curvature = min(curvature, MAX_GAIN / variance)
        _correct(bank, j, ONE, chance + fluke, slope, curvature)
        bank.term[j] = slope * slope - curvature  # twice the derivative of log L in the reports' own noise
    step = fitted.report_rate * (report_variance + HALF) ** 2 * dot(bank.weight, bank.term)
    report_variance += step / add_up(bank.weight)
    bank.report_variance = clip(report_variance, MIN_REPORT_VARIANCE, MAX_REPORT_VARIANCE)
    return _conclude(bank)


@vector_kernel
def _correct(bank: Record, j: int, biased: f32, likelihood: f32, slope: f32, curvature: f32) -> None:
    """Match filter j's moments to an observation of y = x + ``biased`` × b.

    With g = cov((x, b), y), and the slope and negated curvature of log L in E y:

        w ← w L        mean ← mean + g × slope        covariance ← covariance − g gᵀ × curvature
    """
    level_gain = bank.variance[j] + biased * bank.covariance[j]
    bias_gain = bank.covariance[j] + biased * bank.bias_variance[j]
    bank.weight[j] *= likelihood
    bank.mean_db[j] += level_gain * slope
    bank.bias_db[j] += bias_gain * slope
    bank.variance[j] = max(bank.variance[j] - level_gain * level_gain * curvature, MIN_VARIANCE)
    bank.covariance[j] -= level_gain * bias_gain * curvature
    bank.bias_variance[j] = max(bank.bias_variance[j] - bias_gain * bias_gain * curvature, MIN_VARIANCE)
    bank.slope[j], bank.curvature[j] = slope, curvature


@vector_kernel
def _conclude(bank: Record) -> tuple[f32, f32]:
    """Normalise the weights. Return the filters' mean slope and curvature, from which the tones learn."""
    total = add_up(bank.weight)
    slope, curvature = dot(bank.weight, bank.slope), dot(bank.weight, bank.curvature)
    for j in range(COUNT):
        bank.weight[j] = max(bank.weight[j] / total, MIN_WEIGHT)
        bank.mean_db[j] = clip(bank.mean_db[j], LOWEST_DB, HIGHEST_DB)
    return slope / total, curvature / total


@vector_kernel
def predict(bank: Record, fitted: Record, slots: f32, more_variance: f32) -> tuple[f32, f32]:
    """Mean and spread of the level ``slots`` ahead, with the fading and ``more_variance``.

    The spread is (Σ w variance^¼)² times a caution: the variances' own mean is ruled by a rare jump.
    """
    anchor_db, base_growth, drift_share = bank.mean_db[0], fitted.lead_variance, fitted.lead_drift
    for j in range(COUNT):
        bank.term[j] = bank.mean_db[j] - anchor_db
    mean_db = anchor_db + dot(bank.weight, bank.term)
    for j in range(COUNT):
        distance = bank.mean_db[j] - mean_db
        growth = (bank.drift[j] * drift_share + base_growth) * slots
        variance = min(bank.variance[j] + growth, MAX_VARIANCE) + bank.fading[j] + more_variance
        bank.term[j] = np.sqrt(np.sqrt(variance + distance * distance))
    root = dot(bank.weight, bank.term)
    # The model flatters itself on a rough channel, and when blocks are sent far from the SINR.
    caution = fitted.spread_bend * min(root, MAX_ROOT) + fitted.spread_per_miss * bank.miss_db
    return mean_db, root * root * (fitted.spread_gain + caution)


@vector_kernel
def unrest(bank: Record, slots: f32) -> f32:
    """The variance that the filters put down to fading and to the drift of ``slots``."""
    for j in range(COUNT):
        bank.term[j] = bank.fading[j] + slots * bank.drift[j]
    return dot(bank.weight, bank.term)
