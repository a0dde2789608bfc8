"""The Bayesian filter as kernels on one explicit state, a flat float32 array.

    SINR in dB = a level (``bayes_levels``) + tones (``bayes_tones``) + fading that nothing predicts

The state describes one slot. ``advance`` moves it to a later one, any number of ``observe_`` calls
add what is known about that slot, and ``predict`` and ``interval`` look ahead. The kernels check
nothing: arguments must be finite, except where a docstring says otherwise.
"""

import math

import numpy as np
from numpy import float32 as f32
from scipy.special import stdtrit

from sinrtrack.estimators import bayes_constants as fitted
from sinrtrack.estimators import bayes_levels as levels
from sinrtrack.estimators import bayes_tones as tones
from sinrtrack.estimators.bayes_math import ONE, ZERO, clip, vector_kernel
from sinrtrack.link.bler import MAX_MCS_COUNT
from sinrtrack.support.compiled import kernel

EDGE_RUN, EDGE_DB, OFFSET = range(tones.END, tones.END + 3)
OFFSET_INFORMATION, STATE_SIZE = OFFSET + MAX_MCS_COUNT, OFFSET + 2 * MAX_MCS_COUNT
MAX_OFFSET_DB, MAX_OFFSET_VARIANCE, OFFSET_LEAK = f32(1), f32(0.05), f32(0.15)
MAX_SLOTS = 1e6  # by then all is forgotten
BOUND_RUN = 16  # this many one-sided feedbacks in a row open an end of the interval
CONSTANTS = np.array(fitted.VALUES, np.float32)


@kernel
def new_state() -> np.ndarray:
    """The state before any feedback."""
    state = np.empty(STATE_SIZE, np.float32)
    reset(state)
    return state


@vector_kernel
def reset(state: np.ndarray) -> None:
    reset_with(state, CONSTANTS)


@vector_kernel
def reset_with(state: np.ndarray, constants: np.ndarray) -> None:
    """Start afresh with other constants than the fitted ones."""
    for index in range(STATE_SIZE):
        state[index] = constants[index] if index < constants.size else 0
    levels.reset(state)
    tones.reset(state)


@vector_kernel
def advance(state: np.ndarray, slots: float) -> None:
    """Move on by ``slots``, which may be 0 or a fraction. The cost does not depend on it."""
    if slots > 1e-6:
        span = f32(min(slots, MAX_SLOTS))
        tones.advance(state, span, levels.advance(state, span))


@vector_kernel
def observe_ack(state: np.ndarray, center_db: float, scale_db: float, nack: bool) -> None:
    """Learn from an ACK or NACK on a sigmoid BLER curve."""
    _observe_side(state, f32(center_db), ZERO, f32(scale_db), not nack)


@vector_kernel
def observe_mcs(state: np.ndarray, mcs: int, center_db: float, scale_db: float, nack: bool) -> None:
    """As ``observe_ack``, and learn the error in the centre of this ``mcs``, which is below 127."""
    scale = f32(scale_db)
    prior = min(state[fitted.OFFSET_VARIANCE] * scale * scale, MAX_OFFSET_VARIANCE)
    variance = prior / (ONE + prior * state[OFFSET_INFORMATION + mcs])
    slope, curvature = _observe_side(state, f32(center_db) + state[OFFSET + mcs], variance, scale, not nack)
    # No feedback can reveal an offset common to all curves. Without the leak it would wander.
    pull = slope + OFFSET_LEAK * curvature * state[OFFSET + mcs]
    state[OFFSET + mcs] = clip(state[OFFSET + mcs] - variance * pull, -MAX_OFFSET_DB, MAX_OFFSET_DB)
    state[OFFSET_INFORMATION + mcs] += curvature * state[fitted.OFFSET_TRUST]


@vector_kernel
def observe_bound(state: np.ndarray, bound_db: float, noise_db: float, above: bool) -> None:
    """Learn that the SINR, plus noise of deviation ``noise_db``, is above or below ``bound_db``."""
    _observe_side(state, f32(bound_db), f32(noise_db * noise_db), ZERO, above)


@vector_kernel
def _observe_side(
    state: np.ndarray, bound_db: f32, variance: f32, scale_db: f32, above: bool
) -> tuple[f32, f32]:
    swing_db, swing_variance = tones.now(state)
    side = ONE if above else -ONE
    slope, curvature = levels.observe_side(
        state, bound_db - swing_db, variance + swing_variance, scale_db, side
    )
    tones.correct(state, slope, curvature)
    return slope, curvature


@vector_kernel
def observe_cqi(state: np.ndarray, cqi_to_sinr_db: np.ndarray, cqi: int) -> None:
    """Learn from a CQI: the SINR plus an unknown bias is between this index's threshold and the next.

    The bias is learned too. The lowest and the highest index bound the SINR on one side only.
    """
    swing_db, variance = tones.now(state)
    low_db = f32(cqi_to_sinr_db[cqi] if cqi > 0 else -200)
    high_db = f32(cqi_to_sinr_db[cqi + 1] if cqi + 1 < cqi_to_sinr_db.size else 200)
    slope, curvature = levels.observe_report(
        state, min(low_db, high_db) - swing_db, max(low_db, high_db) - swing_db, variance
    )
    tones.correct(state, slope, curvature)


@vector_kernel
def note_edge(state: np.ndarray, side: int, center_db: float) -> None:
    """Say after each feedback whether it could only bound the SINR, for ``interval``.

    ``side`` is 1 for an ACK at the top MCS, -1 for a NACK at the lowest and 0 otherwise.
    ``center_db`` is the centre of that MCS's curve.
    """
    run = state[EDGE_RUN] if state[EDGE_RUN] * side > 0 else 0
    state[EDGE_RUN] = clip(f32(run + side), f32(-BOUND_RUN), f32(BOUND_RUN))
    state[EDGE_DB] = center_db


@vector_kernel
def predict(state: np.ndarray, slots: float) -> tuple[float, float]:
    """Mean and spread in dB of the SINR ``slots`` ahead. No later result depends on this call."""
    span = f32(min(slots, MAX_SLOTS))
    swing_db, swing_variance = tones.predict(state, span) if slots > 0 else tones.now(state)
    level_db, spread_db = levels.predict(state, span, swing_variance)
    mean_db = clip(level_db + swing_db, levels.LOWEST_DB, levels.HIGHEST_DB)
    return np.float64(mean_db), np.float64(spread_db)


@kernel(_nrt=False)  # without fastmath, which assumes that nothing is infinite
def interval(state: np.ndarray, mean_db: float, half_width_db: float) -> tuple[float, float]:
    """The interval about a prediction, open at one end if the feedback only bounds the SINR.

    ``half_width_db`` is the predicted spread times ``spreads_for(level)``.
    """
    low_db, high_db = mean_db - half_width_db, mean_db + half_width_db
    if state[EDGE_RUN] >= BOUND_RUN:
        return min(low_db, np.float64(state[EDGE_DB])), math.inf
    if state[EDGE_RUN] <= -BOUND_RUN:
        return -math.inf, max(high_db, np.float64(state[EDGE_DB]))
    return low_db, high_db


def spreads_for(level: float) -> float:
    """How many spreads either side of the mean hold the SINR with probability ``level``."""
    return float(-stdtrit(fitted.ERROR_DEGREES, (1 - level) / 2))
