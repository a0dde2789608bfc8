"""The periodic part of the SINR: a sparse sum of tones, learned from the same feedback.

Two paths with different Doppler shifts beat, so fading is close to a few sinusoids. Each candidate
tone is a Kalman filter on a rotating phasor, with a probability of being present and a frequency
that locks on like a PLL. Phasors move every slot. All else moves slowly, in ``_review``.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators import bayes_constants as fitted
from sinrtrack.estimators import bayes_levels
from sinrtrack.estimators.bayes_math import (
    HALF,
    ONE,
    TINY,
    ZERO,
    add_up,
    clip,
    cos_turns,
    exp,
    sin_turns,
    vector_kernel,
)

COUNT = 64
REVIEW_SLOTS = f32(8)

(
    REAL,
    IMAGINARY,
    VARIANCE,  # of each of the phasor's two parts
    POWER,  # what that variance grows back to without feedback
    FREQUENCY,
    PRESENCE,
    EVIDENCE,  # log-likelihood ratio of presence, since the last review
    PHASE_PULL,  # since the last review
    STEP,  # a rotation takes three rows: cosine, sine, and the slots that it spans
    _,
    _,
    LEAD,
    _,
    _,
    HOME,  # the frequency to which an absent tone goes back
    DAMPING,
    BIRTH,
    TERM_1,  # scratch: what a loop leaves to be added up
    TERM_2,
    TERM_3,
    _SCALARS,
) = (bayes_levels.END + row * COUNT for row in range(21))
ELAPSED, INFORMATION, CHANGE, TOTAL_VARIANCE, TOTAL_POWER, FADE_RATE, END = range(_SCALARS, _SCALARS + 7)
SINE, SPAN = COUNT, 2 * COUNT


@vector_kernel
def reset(state: np.ndarray) -> None:
    for k in range(COUNT):
        place = f32(k / (COUNT - 1)) ** state[fitted.FREQUENCY_BEND]
        frequency = state[fitted.LOWEST_FREQUENCY] + state[fitted.FREQUENCY_SPAN] * place
        state[FREQUENCY + k] = state[HOME + k] = frequency
        state[VARIANCE + k] = state[POWER + k] = state[fitted.BASE_POWER]
        state[DAMPING + k] = state[fitted.BASE_DAMPING] + state[fitted.DAMPING_PER_TURN] * frequency
        state[BIRTH + k] = state[fitted.BIRTH_RATE] * (20 * frequency) ** -state[fitted.BIRTH_TILT]
        state[PRESENCE + k] = state[fitted.START_PRESENCE]
    _review(state)


@vector_kernel
def advance(state: np.ndarray, slots: f32, change: f32) -> None:
    """Turn the phasors. ``change`` is the probability that the level has changed regime."""
    state[ELAPSED] += slots
    state[CHANGE] += change
    if state[ELAPSED] >= REVIEW_SLOTS:
        _review(state)
    if state[STEP + SPAN] != slots:
        _set_rotation(state, STEP, slots)
    for k in range(COUNT):
        real, imaginary = state[REAL + k], state[IMAGINARY + k]
        state[REAL + k] = real * state[STEP + k] - imaginary * state[STEP + SINE + k]
        state[IMAGINARY + k] = real * state[STEP + SINE + k] + imaginary * state[STEP + k]


@vector_kernel
def now(state: np.ndarray) -> tuple[f32, f32]:
    """Mean and variance of the sum of the tones."""
    for k in range(COUNT):
        state[TERM_1 + k] = state[PRESENCE + k] * state[REAL + k]
    total = add_up(state, TERM_1, COUNT)
    return total, state[TOTAL_VARIANCE]


@vector_kernel
def predict(state: np.ndarray, slots: f32) -> tuple[f32, f32]:
    """As ``now``, ``slots`` ahead."""
    if state[LEAD + SPAN] != slots:
        _set_rotation(state, LEAD, slots)
    for k in range(COUNT):
        turned = state[REAL + k] * state[LEAD + k] - state[IMAGINARY + k] * state[LEAD + SINE + k]
        state[TERM_1 + k] = state[PRESENCE + k] * turned
    total = add_up(state, TERM_1, COUNT)
    lost = slots * state[FADE_RATE]
    return total, state[TOTAL_VARIANCE] + lost * state[TOTAL_POWER] / (lost + state[TOTAL_POWER] + f32(1e-6))


@vector_kernel
def correct(state: np.ndarray, slope: f32, curvature: f32) -> None:
    """Learn from an observation, given its log-likelihood's slope and negated curvature."""
    state[INFORMATION] += curvature
    for k in range(COUNT):
        real = state[REAL + k]
        # The slope as it would have been, had the prediction counted this tone in full.
        uncounted = curvature * (ONE - state[PRESENCE + k])
        own_slope = slope - uncounted * real
        state[EVIDENCE + k] += real * (own_slope + HALF * curvature * real)
        state[PHASE_PULL + k] -= state[IMAGINARY + k] * own_slope
        state[REAL + k] = real + own_slope * state[VARIANCE + k] / (ONE + uncounted * state[VARIANCE + k])


@vector_kernel
def _review(state: np.ndarray) -> None:
    slots, information, change = state[ELAPSED], state[INFORMATION], min(state[CHANGE], ONE)
    # Silence says nothing about which tones there are, so a long one counts as a short one.
    learning = min(slots, f32(32))
    # Read before the loop, or it would not vectorise.
    evidence_weight = state[fitted.EVIDENCE_WEIGHT]
    lock_gain = state[fitted.LOCK_GAIN]
    lock_base = state[fitted.LOCK_BASE]
    lock_power = state[fitted.LOCK_POWER]
    homing_rate = state[fitted.HOMING_RATE]
    power_rate = state[fitted.POWER_RATE]
    power_share = state[fitted.POWER_SHARE]
    change_share = state[fitted.CHANGE_SHARE]
    change_variance = state[fitted.CHANGE_VARIANCE]
    death_rate = state[fitted.DEATH_RATE]
    unrest = bayes_levels.unrest(state)
    fertility = ONE + state[fitted.BIRTH_UNREST] * unrest
    base_power = state[fitted.BASE_POWER] * (ONE + state[fitted.POWER_UNREST] * unrest)
    for k in range(COUNT):
        power = state[REAL + k] * state[REAL + k] + state[IMAGINARY + k] * state[IMAGINARY + k]
        presence, variance = state[PRESENCE + k], state[VARIANCE + k]
        odds = presence * exp(evidence_weight * state[EVIDENCE + k])
        presence = odds / (odds + (ONE - presence))

        pull = lock_gain * (lock_base + presence) * state[PHASE_PULL + k] * variance / (power + lock_power)
        homing = learning * homing_rate * (ONE - presence) * (state[HOME + k] - state[FREQUENCY + k])
        state[FREQUENCY + k] = clip(state[FREQUENCY + k] + pull + homing, ZERO, HALF)

        ceiling = state[POWER + k]
        ceiling += learning * power_rate * (base_power + power_share * presence * power - ceiling)
        variance /= ONE + HALF * variance * information
        variance = ceiling + (variance - ceiling) / (ONE + f32(2) * slots * state[DAMPING + k])
        variance = min(variance + change * (change_share * power + change_variance), f32(10))
        presence += learning * (fertility * state[BIRTH + k] * (ONE - presence) - death_rate * presence)

        state[POWER + k], state[VARIANCE + k], state[PRESENCE + k] = ceiling, variance, presence
        state[EVIDENCE + k] = state[PHASE_PULL + k] = ZERO
        state[REAL + k] += TINY
        state[TERM_1 + k] = presence * (variance + HALF * (ONE - presence) * power)
        state[TERM_2 + k] = presence * power
        state[TERM_3 + k] = presence * power * state[DAMPING + k]
    total_variance = add_up(state, TERM_1, COUNT)
    total_power = add_up(state, TERM_2, COUNT)
    fade_rate = add_up(state, TERM_3, COUNT)
    state[TOTAL_VARIANCE], state[TOTAL_POWER] = total_variance, HALF * total_power
    state[FADE_RATE] = fade_rate * state[fitted.LEAD_LOSS]
    state[ELAPSED] = state[INFORMATION] = state[CHANGE] = ZERO
    state[STEP + SPAN] = state[LEAD + SPAN] = -ONE  # the frequencies have moved


@vector_kernel
def _set_rotation(state: np.ndarray, row: int, slots: f32) -> None:
    for k in range(COUNT):
        decay, turns = ONE / (ONE + slots * state[DAMPING + k]), slots * state[FREQUENCY + k]
        state[row + k] = decay * cos_turns(turns)
        state[row + SINE + k] = decay * sin_turns(turns)
    state[row + SPAN] = slots
