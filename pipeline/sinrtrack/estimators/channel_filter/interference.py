"""A hidden Markov model of interference that switches. ``k`` numbers its levels, and ``r`` its rates.

One level is on at a time, and adds its ``offset_db`` to the SINR. At the switching rate, the level is drawn
anew, each with the probability ``share``. The offsets, the shares and the rate are all learned.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.channel_filter.arithmetic import ONE, ZERO, clip, exp, inlined, looped
from sinrtrack.estimators.channel_filter.state import LEVELS, RATES
from sinrtrack.jit.kernels import Record

MIN_PROBABILITY, MAX_OFFSET_DB = f32(1e-12), 45.0


@inlined
def _rate_probability(levels: Record, r: int) -> f32:
    total = ZERO
    for k in range(LEVELS):
        total += levels.joint[r, k]
    return total


@looped
def advance(levels: Record, slots: f32) -> None:
    for r in range(RATES):
        kept = exp(-levels.switch_rate[r] * slots)
        drawn = (ONE - kept) * _rate_probability(levels, r)
        for k in range(LEVELS):
            levels.joint[r, k] = kept * levels.joint[r, k] + drawn * levels.share[k]


@looped
def predict(levels: Record, slots: f32, level_on: np.ndarray) -> f32:
    """Fill in each level's probability, ``slots`` later or earlier. Return that of no draw in between."""
    persistence = ZERO
    for k in range(LEVELS):
        level_on[k] = ZERO
    for r in range(RATES):
        kept, total = exp(-levels.switch_rate[r] * slots), _rate_probability(levels, r)
        persistence += kept * total
        for k in range(LEVELS):
            level_on[k] += kept * levels.joint[r, k] + (ONE - kept) * total * levels.share[k]
    return persistence


@looped
def long_run_variance(levels: Record) -> f32:
    """The variance of the offset over time, in dB²."""
    mean = square = ZERO
    for k in range(LEVELS):
        mean += levels.share[k] * levels.offset_db[k]
        square += levels.share[k] * levels.offset_db[k] * levels.offset_db[k]
    return max(square - mean * mean, ZERO)


@looped
def correct(state: Record, lateness: f32, chance: f32, count: f32) -> None:
    """Learn from an event of probability ``chance``, whose likelihood under each level is in the scratch.

    The shares are running means of each level's posterior, in which this event counts ``count`` times.
    """
    levels, event, unit, after_a_draw = state.interference, state.scratch, ONE / chance, ZERO
    for k in range(LEVELS):
        after_a_draw += levels.share[k] * event.level_chance[k]
    for r in range(RATES):
        kept = exp(-levels.switch_rate[r] * lateness)
        for k in range(LEVELS):
            likelihood = kept * event.level_chance[k] + (ONE - kept) * after_a_draw
            levels.joint[r, k] = max(levels.joint[r, k] * likelihood * unit, MIN_PROBABILITY)

    levels.count = min(levels.count + count, state.constants.max_count)
    step = count / levels.count
    for k in range(LEVELS):
        part, variance = event.level_on[k] * unit, levels.variance[k]
        slope = part * event.level_first[k]
        curvature = slope * slope - part * event.level_second[k]
        levels.offset_db[k] = clip(levels.offset_db[k] + variance * slope, -MAX_OFFSET_DB, MAX_OFFSET_DB)
        levels.variance[k] = min(
            variance * clip(ONE - variance * curvature, 0.05, 1.5), levels.start_variance[k]
        )
        levels.share[k] += step * (part * event.level_chance[k] - levels.share[k])


@looped
def forget(levels: Record, constants: Record, slots: f32) -> None:
    """All returns slowly to its start. A level that is off may move unseen, so its variance grows."""
    lost = ONE - exp(-constants.forgetting_rate * slots)
    for k in range(LEVELS):
        on = ZERO
        for r in range(RATES):
            on += levels.joint[r, k]
        for r in range(RATES):
            levels.joint[r, k] += lost * (on / f32(RATES) - levels.joint[r, k])
        off = ONE - on
        levels.share[k] += lost * (levels.start_share[k] - levels.share[k])
        levels.offset_db[k] += lost * off * (levels.start_offset_db[k] - levels.offset_db[k])
        grown = levels.variance[k] + constants.level_drift * slots * off * off
        levels.variance[k] = min(grown, levels.start_variance[k])
