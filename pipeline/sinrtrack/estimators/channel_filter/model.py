"""The channel filter: tell it of events in any order, and ask it about any slot.

    SINR in dB = what a filter of ``fading`` tracks + the offset of the level of ``interference`` that is on

Every event says that the SINR lay in an interval. Its likelihood is found for each pair of a filter and a
level. The filters then learn from its average over the levels, and the levels from that over the filters.

``state`` is a record from ``new_filter``. Slots are whole numbers on one clock. SINRs are on the scale of the
BLER curves. These are kernels for other kernels, and check nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.channel_filter import fading, interference, measured
from sinrtrack.estimators.channel_filter.arithmetic import (
    ONE,
    ZERO,
    clip,
    exp,
    inlined,
    looped,
    sigmoid,
    wrapper,
)
from sinrtrack.estimators.channel_filter.state import FILTERS, HIGHEST_DB, LEVELS, LOWEST_DB
from sinrtrack.jit.kernels import Record, subkernel

MIXING_SLOTS, MIXING_EVENTS = 16, 32
MAX_LEAD = 10**6  # by then all is forgotten
MAX_LATENESS, MAX_LATE_RUN = 2000, 16
OPEN_DB = 200.0  # stands in for an infinite bound
ACK, NACK, REPORT = np.arange(3)
ACK_OUTLIERS, REPORT_OUTLIERS = f32(5e-5), f32(1e-6)  # the likelihood of an event unrelated to the SINR
MIN_WEIGHT = f32(1e-12)
SPREAD_SHARE = f32(0.88)  # set so that the tracker's 90% interval holds 90%
MAX_SPREAD_DB = f32(10)
SINR_RESOLUTION_DB = 0.25
PREDICTOR_SHARE = 0.7  # linear prediction takes over below this share of the filter's variance

Likelihood = tuple[f32, f32, f32]  # with its first and second derivatives in the SINR


class Forecast(NamedTuple):
    """The SINR is ``fading_db`` plus a level's offset. ``scratch.level_on`` has each level's probability."""

    mean_db: float  # one estimate in place of that mixture
    spread_db: float
    fading_db: f32
    fading_variance: f32
    persistence: f32  # the probability that the level has not been drawn anew since the newest event


class Evidence(NamedTuple):
    """The slope and the negated curvature of an event's log-likelihood in the SINR."""

    slope: Any  # both in single precision
    curvature: Any


@looped
def forecast(state: Record, slot: int) -> Forecast:
    """The SINR in any slot, past or future. This changes nothing but the scratch."""
    lead = f32(min(max(slot - state.slot, -MAX_LEAD), MAX_LEAD) if state.started else 0)
    bank, constants, level_on = state.bank, state.constants, state.scratch.level_on
    offset = square = spread = ZERO
    for j in range(FILTERS):
        sinr = fading.sinr_at(bank, j, lead)
        offset += bank.weight[j] * (sinr.mean - state.mean_db)
        square += bank.weight[j] * (sinr.mean - state.mean_db) * (sinr.mean - state.mean_db)
        spread += bank.weight[j] * np.sqrt(sinr.variance)  # the variances' mean would be ruled by a rare jump
    disagreement = constants.disagreement_share * max(square - offset * offset, ZERO)
    variance = min(spread * spread + disagreement + constants.lead_drift * abs(lead), fading.MAX_VARIANCE)
    fading_db = state.mean_db + offset
    persistence = interference.predict(state.interference, abs(lead), level_on)
    mean_db, spread_db = _summary(state.interference, level_on, fading_db, variance)

    predicted_db, predicted_variance = measured.predict(state.predictor, slot)
    if predicted_variance < PREDICTOR_SHARE * spread_db * spread_db:
        for k in range(LEVELS):
            level_on[k] = k == 0
        fading_db, variance, persistence = (
            f32(predicted_db),
            f32(predicted_variance + state.predictor.scatter),
            ONE,
        )
        mean_db, spread_db = fading_db, np.sqrt(variance)
    mean_db = clip(mean_db if state.started else state.mean_db, LOWEST_DB, HIGHEST_DB)
    return Forecast(np.float64(mean_db), np.float64(spread_db), fading_db, variance, persistence)


@inlined
def _summary(levels: Record, level_on: np.ndarray, fading_db: f32, variance: f32) -> tuple[f32, f32]:
    """A centre and a spread of the mixture. Squared probabilities keep rare levels from moving them."""
    total = offset_db = spread_db = ZERO
    for k in range(LEVELS):
        total += level_on[k] * level_on[k]
        offset_db += level_on[k] * level_on[k] * levels.offset_db[k]
    offset_db /= total
    for k in range(LEVELS):
        apart_db = levels.offset_db[k] - offset_db
        own_variance = variance + levels.variance[k] + levels.white[k] + apart_db * apart_db
        spread_db += level_on[k] * level_on[k] * np.sqrt(own_variance)
    return fading_db + offset_db, min(SPREAD_SHARE * spread_db / total, MAX_SPREAD_DB)


@wrapper
def observe_ack(
    state: Record, slot: int, center_db: float, scale_db: float, nack: bool, extra_variance: float
) -> Evidence:
    """Learn from a first transmission on a sigmoid BLER curve."""
    variance = state.constants.curve_blur * scale_db**2 + state.ack_variance + extra_variance
    evidence = observe(state, slot, NACK if nack else ACK, f32(center_db), f32(center_db), f32(variance), ONE)
    state.ack_variance = _learned_noise(state, state.ack_variance, evidence, 0.0)
    return _measured_evidence(
        state, slot, center_db, state.constants.curve_blur * scale_db**2, nack, evidence
    )


@subkernel
def _measured_evidence(
    state: Record, slot: int, center_db: float, variance: float, nack: bool, otherwise: Evidence
) -> Evidence:
    """Let the linear predictor learn from an ACK/NACK too, if it has that slot in view."""
    mean_db, predicted_variance = measured.predict(state.predictor, slot)
    if predicted_variance == measured.UNKNOWN:
        return otherwise
    steepness = (-1.6 if nack else 1.6) / math.sqrt(predicted_variance + state.predictor.scatter + variance)
    chance = sigmoid(f32(steepness * (mean_db - center_db)))
    slope, curvature = steepness * (1 - chance), steepness**2 * chance * (1 - chance)
    measured.learn_gap(state.predictor, slope, curvature)
    return Evidence(f32(slope), f32(curvature))


@wrapper
def observe_report(
    state: Record, slot: int, low_db: float, high_db: float, extra_variance: float
) -> Evidence:
    """Learn that the SINR, plus a bias and noise that are both learned, lay between two bounds.

    Either may be infinite.
    """
    low, high = f32(max(low_db, -OPEN_DB)), f32(min(high_db, OPEN_DB))
    variance = f32(state.cqi_variance + extra_variance)
    evidence = observe(state, slot, REPORT, low, high, variance, state.constants.report_count)
    state.cqi_variance, state.has_cqi = _learned_noise(state, state.cqi_variance, evidence, 0.02), True
    return evidence


@wrapper
def observe_sinr(state: Record, slot: int, sinr_db: float, extra_variance: float) -> Evidence:
    """Learn from a measured SINR. Its bias and noise are learned too."""
    if state.has_cqi:  # the bank has one bias, which is then the CQI's
        state.sinr_count = min(state.sinr_count + 1, 200)
        miss_db = sinr_db - forecast(state, slot).mean_db - state.bias_db - state.sinr_offset_db
        state.sinr_offset_db += miss_db / state.sinr_count
    low = f32(sinr_db - state.sinr_offset_db - SINR_RESOLUTION_DB / 2)
    high, variance = low + f32(SINR_RESOLUTION_DB), f32(state.sinr_variance + extra_variance)
    evidence = observe(state, slot, REPORT, low, high, variance, state.constants.report_count)
    state.sinr_variance = _learned_noise(state, state.sinr_variance, evidence, 0.02)
    if slot >= state.slot - MAX_LATENESS and not 0 <= state.predictor.slot - slot <= MAX_LATENESS:
        measured.learn(state.predictor, slot, sinr_db)
    return evidence


@inlined
def _learned_noise(state: Record, variance: f32, evidence: Evidence, least: float) -> f32:
    """A step up the likelihood's gradient, bounded so that one jump of the SINR does not count as noise."""
    size = variance + f32(0.4)
    step = clip(size * (evidence.slope * evidence.slope - evidence.curvature), -1, 3)
    return clip(variance + state.constants.noise_rate * size * step, least, 40)


@looped
def observe(
    state: Record, slot: int, kind: int, low_db: f32, high_db: f32, noise: f32, count: f32
) -> Evidence:
    """One step of the filter. An ACK lay above ``low_db``, a NACK below it, and a report up to ``high_db``.

    ``noise`` is the event's own variance, and ``count`` its weight in the levels' shares.
    """
    if not _move_to(state, slot):
        return Evidence(ZERO, ZERO)
    bank, event, lead = state.bank, state.scratch, f32(slot - state.slot)
    interference.predict(state.interference, -lead, event.level_on)
    for j in range(FILTERS):
        seen = fading.sinr_at(bank, j, lead)
        if kind == REPORT:
            seen = fading.with_bias(bank, j, seen)
        event.mean[j], event.variance[j] = seen.mean, seen.variance + noise
        event.with_m[j], event.with_x[j], event.with_y[j], event.with_b[j] = seen[2:]
        event.chance[j] = event.first[j] = event.second[j] = ZERO

    chance = first = second = ZERO
    for k in range(LEVELS):
        _add_level(state, k, kind, low_db, high_db)
        chance += event.level_on[k] * event.level_chance[k]
        first += event.level_on[k] * event.level_first[k]
        second += event.level_on[k] * event.level_second[k]
    interference.correct(state, -lead, chance, count)
    _correct_bank(state, kind)
    slope = first / chance
    return Evidence(slope, slope * slope - second / chance)


@looped
def _add_level(state: Record, k: int, kind: int, low_db: f32, high_db: f32) -> None:
    """Add the likelihoods under level ``k`` to each filter's, and average them over the filters."""
    bank, levels, event = state.bank, state.interference, state.scratch
    on, variance = event.level_on[k], levels.variance[k] + levels.white[k]
    low_db, high_db = low_db - levels.offset_db[k], high_db - levels.offset_db[k]
    nack, steepness = f32(kind == NACK), state.constants.ack_steepness
    if kind == REPORT:
        for j in range(FILTERS):
            unit = ONE / np.sqrt(event.variance[j] + variance)
            likelihood = _report_likelihood(event.mean[j] - low_db, high_db - event.mean[j], unit)
            event.pair_chance[j], event.pair_first[j], event.pair_second[j] = likelihood
    else:
        for j in range(FILTERS):
            unit = steepness / np.sqrt(event.variance[j] + variance)
            likelihood = _ack_likelihood(nack, event.mean[j] - low_db, unit, bank.floor[j])
            event.pair_chance[j], event.pair_first[j], event.pair_second[j] = likelihood
    chance = first = second = ZERO
    for j in range(FILTERS):
        event.chance[j] += on * event.pair_chance[j]
        event.first[j] += on * event.pair_first[j]
        event.second[j] += on * event.pair_second[j]
        chance += bank.weight[j] * event.pair_chance[j]
        first += bank.weight[j] * event.pair_first[j]
        second += bank.weight[j] * event.pair_second[j]
    event.level_chance[k], event.level_first[k], event.level_second[k] = chance, first, second


@inlined
def _ack_likelihood(nack: f32, margin_db: f32, steepness: f32, floor: f32) -> Likelihood:
    """A sigmoid stands in for the Gaussian's distribution function, as its tails forgive more."""
    steepness *= ONE - nack - nack
    by_sinr = sigmoid(steepness * margin_db)
    first = (ONE - floor) * steepness * by_sinr * (ONE - by_sinr)
    chance = (ONE - floor) * by_sinr + floor * nack + ACK_OUTLIERS
    return chance, first, first * steepness * (ONE - by_sinr - by_sinr)


@inlined
def _report_likelihood(over_low_db: f32, under_high_db: f32, unit: f32) -> Likelihood:
    """The Gaussian's probability of an interval, written so that its two tails do not cancel."""
    over, under = clip(over_low_db * unit, -5, 5.2), clip(under_high_db * unit, -5, 5.2)
    low_odds, low_inside, low_density, low_bend = _normal(over)
    high_odds, high_inside, high_density, high_bend = _normal(under)
    chance = low_inside * high_inside * max(ONE - low_odds * high_odds, f32(1e-4)) + REPORT_OUTLIERS
    return chance, unit * (low_density - high_density), unit * unit * (low_bend + high_bend)


@inlined
def _normal(z: f32) -> tuple[f32, f32, f32, f32]:
    """(1 − Φ) / Φ, Φ and its two derivatives at z, from Φ(z) ≈ sigmoid(1.5976 z + 0.0706 z³)."""
    odds, rise = exp(-z * (f32(1.5976) + f32(0.0706) * z * z)), f32(1.5976) + f32(3 * 0.0706) * z * z
    below = ONE / (ONE + odds)
    slope = odds * below * below
    return odds, below, slope * rise, slope * (f32(6 * 0.0706) * z + rise * rise * (ONE - below - below))


@looped
def _correct_bank(state: Record, kind: int) -> None:
    bank, event, total, floor = state.bank, state.scratch, ZERO, ZERO
    max_floor = state.max_floor
    floor_rate, nack = ZERO if kind == REPORT else state.constants.floor_rate, f32(kind == NACK)
    for j in range(FILTERS):
        unit = ONE / event.chance[j]
        slope = unit * event.first[j]
        # An event that two levels explain can widen the estimate, but only a little.
        narrowing = clip((slope * slope - unit * event.second[j]) * event.variance[j], -0.15, 0.95)
        m, x, y, b = event.with_m[j], event.with_x[j], event.with_y[j], event.with_b[j]
        fading.correct(bank, j, m, x, y, b, slope, narrowing / event.variance[j])
        # The floor is a running mean of the probability that it caused the outcome.
        bank.floor[j] = clip(bank.floor[j] * (ONE + floor_rate * (nack * unit - ONE)), 1e-4, max_floor)
        bank.weight[j] *= event.chance[j]
        total, floor = total + bank.weight[j], floor + bank.weight[j] * bank.floor[j]
    unit, state.floor = ONE / total, floor / total
    for j in range(FILTERS):
        bank.weight[j] = max(unit * bank.weight[j], MIN_WEIGHT)


@looped
def _move_to(state: Record, slot: int) -> bool:
    """Move on to ``slot`` if it is later. Return whether an event of that slot is of any use."""
    state.late_run = state.late_run + 1 if slot < state.slot - MAX_LATENESS else 0
    if not state.started or state.late_run > MAX_LATE_RUN:  # then it is the clock that has been set back
        state.slot, state.started, state.late_run = slot, True, 0
    if slot > state.slot:
        slots = min(slot - state.slot, MAX_LEAD)
        fading.advance(state.bank, f32(slots))
        interference.advance(state.interference, f32(slots))
        state.slot, state.unmixed_slots = slot, state.unmixed_slots + slots
    if state.unmixed_slots >= MIXING_SLOTS or state.unmixed_events >= MIXING_EVENTS:
        span = f32(max(state.unmixed_slots, 1))
        fading.adapt(state.bank, state.constants, f32(state.unmixed_events))
        fading.mix(state, span)
        interference.forget(state.interference, state.constants, span)
        state.unmixed_slots = state.unmixed_events = 0
    state.unmixed_events += 1
    return state.late_run == 0
