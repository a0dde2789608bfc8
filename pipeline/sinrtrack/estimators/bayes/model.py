"""The Bayesian filter, as kernels on one ``TRACKER`` record.

    SINR in dB = a level (``levels``) + tones (``tones``) + fading that nothing predicts
    P(NACK)    = sigmoid((centre + offset − SINR) / scale), with a small unknown offset for each MCS
    CQI        = the highest index whose threshold is below SINR + an unknown bias + noise

The record describes one slot. ``advance`` moves it to a later one, any number of ``observe_`` calls add what
is known about that slot, and ``predict`` and ``interval`` look ahead. The kernels check nothing.
"""

import math
from functools import lru_cache

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.bayes import levels, tones
from sinrtrack.estimators.bayes.arithmetic import ONE, ZERO, clip, vector_kernel
from sinrtrack.estimators.bayes.constants import CONSTANTS, FITTED
from sinrtrack.jit.kernels import Record, kernel
from sinrtrack.link.bler import MAX_MCS_COUNT, BlerModel
from sinrtrack.link.tables import NO_CQI, NUM_CQI

MAX_OFFSET_DB, MAX_OFFSET_VARIANCE = f32(1), f32(0.05)  # an offset must not stand in for the level
OFFSET_LEAK = f32(0.15)  # no feedback reveals an offset common to all curves, so without this it would wander
MIN_SLOTS, MAX_SLOTS = 1e-6, 1e6  # sooner is the same slot; by then all is forgotten
BOUND_RUN = 16  # this many one-sided feedbacks in a row open an end of the interval
OPEN_DB = 200  # stands for infinity, beyond the first and the last CQI
MAX_CURVE_DB = 1000  # absurd curves must not overflow single precision

TRACKER = np.dtype(
    [
        ("fitted", FITTED),
        ("levels", levels.LEVELS),
        ("tones", tones.TONES),
        *((name, f32, MAX_MCS_COUNT) for name in ("offset_db", "offset_information")),
        *((name, float, MAX_MCS_COUNT) for name in ("center_db", "scale_db")),
        ("cqi_to_sinr_db", float, NUM_CQI),
        *((name, float) for name in ("lowest_center_db", "top_center_db")),
        ("edge_run", np.int32),  # ACKs in a row at the top MCS, or minus the NACKs in a row at the lowest
    ],
    align=True,
)


def new_tracker(bler: BlerModel | None, constants: np.ndarray = CONSTANTS) -> np.ndarray:
    """An array of one tracker, before any feedback. Without ``bler``, its owner brings the curves."""
    belief = _first_belief(constants.astype(f32).tobytes())
    trackers = np.frombuffer(bytearray(belief), TRACKER)
    tracker = trackers[0]
    if bler is not None:
        for name in ("center_db", "scale_db", "cqi_to_sinr_db"):
            values = getattr(bler, name).clip(-MAX_CURVE_DB, MAX_CURVE_DB)
            tracker[name][: len(values)] = values
        center_db = tracker["center_db"][: len(bler.center_db)]
        tracker["lowest_center_db"], tracker["top_center_db"] = center_db.min(), center_db.max()
    return trackers


@lru_cache(1)
def _first_belief(constants: bytes) -> bytes:
    trackers = np.zeros(1, TRACKER)
    trackers["fitted"] = np.frombuffer(constants, FITTED)
    tracker = trackers[0]
    levels.start(tracker["levels"], tracker["fitted"])
    tones.start(tracker["tones"], tracker["levels"], tracker["fitted"])
    return trackers.tobytes()


@kernel(_nrt=False)
def learn(tracker: Record, mcs: int, nack: int, cqi: int, gap: float) -> None:
    """Take one transmission's feedback, ``gap`` slots after the last. ``cqi`` may be ``NO_CQI``."""
    advance(tracker, gap)
    observe_mcs(tracker, mcs, nack != 0)
    if cqi != NO_CQI:
        observe_cqi(tracker, tracker.cqi_to_sinr_db, cqi)
    center_db = tracker.center_db[mcs]
    if nack and center_db == tracker.lowest_center_db and cqi in (NO_CQI, 0):
        tracker.edge_run = max(min(tracker.edge_run, 0) - 1, -BOUND_RUN)
    elif not nack and center_db == tracker.top_center_db and cqi in (NO_CQI, NUM_CQI - 1):
        tracker.edge_run = min(max(tracker.edge_run, 0) + 1, BOUND_RUN)
    else:
        tracker.edge_run = 0


@vector_kernel
def advance(tracker: Record, slots: float) -> None:
    """Move on by ``slots``, which may be 0 or a fraction. The cost does not depend on it."""
    if slots > MIN_SLOTS:
        span = f32(min(slots, MAX_SLOTS))
        change = levels.advance(tracker.levels, span)
        tones.advance(tracker.tones, tracker.levels, tracker.fitted, span, change)


@vector_kernel
def observe_mcs(tracker: Record, mcs: int, nack: bool) -> None:
    """Learn from an ACK or NACK on the tracker's own curve, whose offset takes a Kalman step too."""
    scale_db, offset_db = f32(tracker.scale_db[mcs]), tracker.offset_db[mcs]
    prior = min(tracker.fitted.offset_variance * scale_db * scale_db, MAX_OFFSET_VARIANCE)
    variance = prior / (ONE + prior * tracker.offset_information[mcs])
    center_db = f32(tracker.center_db[mcs]) + offset_db
    slope, curvature = _observe_side(tracker, center_db, variance, scale_db, not nack)
    pull = slope + OFFSET_LEAK * curvature * offset_db
    tracker.offset_db[mcs] = clip(offset_db - variance * pull, -MAX_OFFSET_DB, MAX_OFFSET_DB)
    tracker.offset_information[mcs] += curvature * tracker.fitted.offset_trust


@vector_kernel
def observe_ack(tracker: Record, center_db: float, scale_db: float, nack: bool) -> None:
    """Learn from an ACK or NACK on any sigmoid BLER curve."""
    _observe_side(tracker, f32(center_db), ZERO, f32(scale_db), not nack)


@vector_kernel
def observe_bound(tracker: Record, bound_db: float, noise_db: float, above: bool) -> None:
    """Learn that the SINR, plus noise of deviation ``noise_db``, is above or below ``bound_db``."""
    _observe_side(tracker, f32(bound_db), f32(noise_db * noise_db), ZERO, above)


@vector_kernel
def _observe_side(
    tracker: Record, bound_db: f32, variance: f32, scale_db: f32, above: bool
) -> tuple[f32, f32]:
    swing_db, swing_variance = tones.now(tracker.tones)
    side = ONE if above else -ONE
    slope, curvature = levels.observe_side(
        tracker.levels, tracker.fitted, bound_db - swing_db, variance + swing_variance, scale_db, side
    )
    tones.correct(tracker.tones, slope, curvature)
    return slope, curvature


@vector_kernel
def observe_cqi(tracker: Record, cqi_to_sinr_db: np.ndarray, cqi: int) -> None:
    """Learn from a CQI. The lowest and the highest index bound the SINR on one side only."""
    swing_db, variance = tones.now(tracker.tones)
    low_db = f32(cqi_to_sinr_db[cqi] if cqi > 0 else -OPEN_DB) - swing_db
    high_db = f32(cqi_to_sinr_db[cqi + 1] if cqi + 1 < cqi_to_sinr_db.size else OPEN_DB) - swing_db
    slope, curvature = levels.observe_report(
        tracker.levels, tracker.fitted, min(low_db, high_db), max(low_db, high_db), variance
    )
    tones.correct(tracker.tones, slope, curvature)


@vector_kernel
def predict(tracker: Record, slots_ahead: float) -> tuple[float, float]:
    """Mean and spread in dB of the SINR. No later result depends on this call."""
    span = f32(min(slots_ahead, MAX_SLOTS))
    swing_db, variance = tones.predict(tracker.tones, span) if slots_ahead > 0 else tones.now(tracker.tones)
    level_db, spread_db = levels.predict(tracker.levels, tracker.fitted, span, variance)
    mean_db = clip(level_db + swing_db, levels.LOWEST_DB, levels.HIGHEST_DB)
    return np.float64(mean_db), np.float64(spread_db)


@kernel(_nrt=False)  # without fastmath, which assumes that nothing is infinite
def interval(tracker: Record, mean_db: float, half_width_db: float) -> tuple[float, float]:
    """The interval about a prediction, open at one end if the feedback only bounds the SINR.

    ``half_width_db`` is the predicted spread times ``spreads_for(level)``.
    """
    low_db, high_db = mean_db - half_width_db, mean_db + half_width_db
    if tracker.edge_run >= BOUND_RUN:
        return min(low_db, np.float64(f32(tracker.top_center_db))), math.inf
    if tracker.edge_run <= -BOUND_RUN:
        return -math.inf, max(high_db, np.float64(f32(tracker.lowest_center_db)))
    return low_db, high_db
