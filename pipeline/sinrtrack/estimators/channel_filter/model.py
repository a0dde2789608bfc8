"""The channel filter: tell it of events in any order, and ask it about any slot.

``state`` is a record from ``new_filter``. Slots are whole numbers on one clock. An event after the newest
moves the state on to its slot, and an earlier one is learned from through the swing's law run backwards.
SINRs are on the scale of the BLER curves. These are kernels for other kernels, and check nothing.
"""

import math
from typing import NamedTuple

from sinrtrack.estimators.channel_filter import kalman, measured
from sinrtrack.estimators.channel_filter.review import review
from sinrtrack.estimators.channel_filter.state import COUNT, HIGHEST_DB, LOWEST_DB
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.jit.lanes import (
    WIDTH,
    any_positive,
    clip,
    every,
    exp,
    lanes,
    maximum,
    minimum,
    sqrt,
    total,
)

REVIEW_SLOTS, REVIEW_EVENTS = 16, 32
MAX_LEAD = 1e6  # by then all is forgotten
MAX_LATENESS, MAX_LATE_RUN = 2000, 16
ACK_FLUKE, REPORT_FLUKE = 1e-4, 1e-7  # the probability of feedback that has nothing to do with the SINR
MIN_WEIGHT, NEGLIGIBLE_WEIGHT = 1e-15, 0.005
OPEN_DB = 200.0  # stands in for an infinite bound
SINR_RESOLUTION_DB = 0.04
PREDICTOR_SHARE = 0.7  # linear prediction takes over below this share of the bank's variance

_inlined = kernel(inline="always")


class Forecast(NamedTuple):
    mean_db: float
    spread_db: float
    depth: float  # above 0, errors downwards are larger than errors upwards
    level_db: float  # to which the SINR returns


class Surprise(NamedTuple):
    """An ACK/NACK's predicted probability, and its logarithm's slope and negated curvature in the SINR."""

    chance: float
    slope: float
    curvature: float


@subkernel
def forecast(state: Record, slot: int) -> Forecast:
    """The SINR in any slot, past or future. This changes nothing."""
    lead = min(max(slot - state.slot, -MAX_LEAD), MAX_LEAD) if state.started else 0.0
    weight = first_moment = second_moment = spread = depth = every(0.0)
    for first in range(0, COUNT, WIDTH):
        f = lanes(state.bank, first)
        if any_positive(f.weight * state.normaliser - NEGLIGIBLE_WEIGHT):
            swing = kalman.swing_at(f, lead)
            sinr = kalman.sinr_near(f, swing, lead, kalman.median_db(f, swing))
            offset = sinr.mean - state.level_db
            weight, depth = weight + f.weight, depth + f.weight * f.depth
            first_moment += f.weight * offset
            second_moment += f.weight * offset * offset
            spread += f.weight * sqrt(sinr.variance)  # the variances' mean would be ruled by a rare jump
    share, constants = 1 / total(weight), state.constants
    offset_db = share * total(first_moment)
    dissent = max(share * total(second_moment) - offset_db**2, 0.0)
    variance = (
        (share * total(spread)) ** 2 + constants.dissent_share * dissent + constants.lead_drift * abs(lead)
    )
    mean_db, mean_depth = state.level_db + offset_db, share * total(depth)

    predicted_db, predicted_variance = measured.predict(state.predictor, slot)
    if predicted_variance < PREDICTOR_SHARE * min(variance, kalman.MAX_VARIANCE):
        mean_db, variance = predicted_db, predicted_variance + state.predictor.scatter
    spread_db = math.sqrt(min(variance, kalman.MAX_VARIANCE))
    return Forecast(min(max(mean_db, LOWEST_DB), HIGHEST_DB), spread_db, mean_depth, state.level_db)


@_inlined
def observe_ack(state: Record, slot: int, center_db: float, scale_db: float, nack: bool) -> float:
    """Learn from a first transmission on a sigmoid BLER curve. Return the outcome's predicted probability."""
    return observe_bound(
        state, slot, center_db, state.constants.curve_variance * scale_db**2, nack, False
    ).chance


@subkernel
def observe_bound(
    state: Record, slot: int, bound_db: float, blur: float, below: bool, repeated: bool
) -> Surprise:
    """Learn on which side of a bound the SINR was, plus noise of the variance ``blur``.

    If ``repeated``, the bound is on the mean of several attempts, of which the last was in ``slot``.
    """
    if not _move_to(state, slot):
        return Surprise(1.0, 0.0, 0.0)
    lead, side, constants = float(slot - state.slot), -1.0 if below else 1.0, state.constants
    chance = slope = curvature = every(0.0)
    for first in range(0, COUNT, WIDTH):
        f = lanes(state.bank, first)
        sinr = kalman.sinr_near(f, kalman.swing_at(f, lead), lead, every(bound_db))
        variance = sinr.variance + blur
        if repeated:  # a swing with a period of under 45 slots has moved on between the attempts
            variance += constants.repeat_variance * f.power * minimum(2000.0 * f.frequency * f.frequency, 1.0)
        steepness = constants.steepness / sqrt(variance)
        own_chance = 1.0 / (1.0 + exp((bound_db - sinr.mean) * side * steepness))
        pull = steepness * (1.0 - own_chance) * own_chance / (own_chance + ACK_FLUKE)
        own_curvature = steepness * own_chance * pull
        kalman.correct(f, sinr, side * pull, own_curvature)
        f.weight = maximum(f.weight * state.normaliser * (own_chance + ACK_FLUKE), MIN_WEIGHT)
        chance, slope, curvature = (
            chance + f.weight,
            slope + f.weight * pull,
            curvature + f.weight * own_curvature,
        )
    share = state.normaliser = 1 / total(chance)
    surprise = Surprise(min(1 / share, 1.0), side * share * total(slope), share * total(curvature))
    return surprise if repeated else _observe_gap(state, slot, bound_db, blur, side, surprise)


@subkernel
def _observe_gap(
    state: Record, slot: int, bound_db: float, blur: float, side: float, banks: Surprise
) -> Surprise:
    """Let the linear predictor learn from the bound too, if it has that slot in view."""
    mean_db, variance = measured.predict(state.predictor, slot)
    if variance == measured.UNKNOWN:
        return banks
    steepness = state.constants.steepness / math.sqrt(variance + state.predictor.scatter + blur)
    chance = 1 / (1 + math.exp(min((bound_db - mean_db) * side * steepness, 20.0)))
    slope, curvature = side * steepness * (1 - chance), steepness**2 * chance * (1 - chance)
    measured.learn_gap(state.predictor, slope, curvature)
    return Surprise(banks.chance, slope, curvature)


@_inlined
def observe_report(
    state: Record, slot: int, low_db: float, high_db: float, extra_variance: float = 0.0
) -> float:
    """Learn that the SINR, plus a bias and noise that are both learned, lay between two bounds.

    Either may be infinite. Return the report's predicted probability.
    """
    low_db, high_db = max(low_db, -OPEN_DB), min(high_db, OPEN_DB)
    chance, _, excess = _observe_interval(state, slot, low_db, high_db, state.cqi_variance + extra_variance)
    state.cqi_variance, state.has_cqi = _learned_noise(state, state.cqi_variance, excess), True
    return chance


@_inlined
def observe_sinr(state: Record, slot: int, sinr_db: float) -> None:
    """Learn from a measured SINR. Its bias and noise are learned too."""
    low_db = sinr_db - state.sinr_offset_db - SINR_RESOLUTION_DB / 2
    _, miss_db, excess = _observe_interval(
        state, slot, low_db, low_db + SINR_RESOLUTION_DB, state.sinr_variance
    )
    state.sinr_variance = _learned_noise(state, state.sinr_variance, excess)
    if state.has_cqi:  # the bank has one bias, which is then the CQI's
        state.sinr_offset_count = min(state.sinr_offset_count + 1, 200)
        state.sinr_offset_db += miss_db / state.sinr_offset_count
    if slot >= state.slot - MAX_LATENESS and not 0 <= state.predictor.slot - slot <= MAX_LATENESS:
        measured.learn(state.predictor, slot, sinr_db)


@subkernel
def report_bias_db(state: Record) -> float:
    """By how much reports read too high."""
    return state.bias_db


@subkernel
def _observe_interval(
    state: Record, slot: int, low_db: float, high_db: float, noise_variance: float
) -> tuple[float, float, float]:
    """Return its probability, the miss of its middle, and twice the log-likelihood's slope in the noise."""
    if not _move_to(state, slot):
        return 1.0, 0.0, 0.0
    state.evidence += 1  # a report says more than an ACK
    lead, middle_db, half_width_db = float(slot - state.slot), (low_db + high_db) / 2, (high_db - low_db) / 2
    fluke = REPORT_FLUKE * min(half_width_db, 1.0)
    chance = expected = excess = every(0.0)
    for first in range(0, COUNT, WIDTH):
        f = lanes(state.bank, first)
        swing = kalman.swing_at(f, lead)
        near_db = clip(kalman.median_db(f, swing), low_db - f.b, high_db - f.b)
        report = kalman.as_reported(f, kalman.sinr_near(f, swing, lead, near_db), noise_variance)
        own_chance, slope, curvature = kalman.within(report, middle_db, half_width_db)
        trust = own_chance / (own_chance + fluke)
        kalman.correct(f, report, trust * slope, trust * curvature)
        expected += f.weight * report.mean
        f.weight = maximum(f.weight * state.normaliser * (own_chance + fluke), MIN_WEIGHT)
        chance, excess = chance + f.weight, excess + f.weight * trust * (trust * slope * slope - curvature)
    miss_db = middle_db - state.normaliser * total(expected)
    state.normaliser = 1 / total(chance)
    return min(total(chance), 1.0), miss_db, state.normaliser * total(excess)


@subkernel
def _learned_noise(state: Record, variance: float, excess: float) -> float:
    """A step up the likelihood's gradient, bounded so that one jump of the SINR does not count as noise."""
    size = variance + 0.3
    return min(max(variance + state.constants.report_rate * size * min(size * excess, 1.0), 0.02), 25.0)


@subkernel
def _move_to(state: Record, slot: int) -> bool:
    """Move on to ``slot`` if it is later. Return whether an event of that slot is of any use."""
    state.late_run = state.late_run + 1 if slot < state.slot - MAX_LATENESS else 0
    if not state.started or state.late_run > MAX_LATE_RUN:  # then it is the clock that has been set back
        state.slot, state.started, state.late_run = slot, True, 0
    if slot > state.slot:
        slots = min(slot - state.slot, MAX_LEAD)
        for first in range(0, COUNT, WIDTH):
            f = lanes(state.bank, first)
            if slots != state.step_slots:
                f.step_cos, f.step_sin = kalman.turn(f, slots)
            kalman.advance(f, slots, f.step_cos, f.step_sin)
        state.slot, state.step_slots = slot, slots
        state.unreviewed_slots += slots
    if state.unreviewed_slots >= REVIEW_SLOTS or state.unreviewed_events >= REVIEW_EVENTS:
        review(state)
    state.unreviewed_events += 1
    return state.late_run == 0
