"""The periodic part of the SINR: a sparse sum of tones, learned from the same feedback.

Two paths with different Doppler shifts beat, so fading is close to a few sinusoids. Candidate k is a Kalman
filter on a rotating phasor z, with a probability p of being present and a frequency f that locks on like
a PLL. The tones add Σ p Re z to the SINR. Phasors move every slot. All else moves slowly, in ``_review``.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.bayes import levels
from sinrtrack.estimators.bayes.arithmetic import (
    HALF,
    ONE,
    TINY,
    ZERO,
    add_up,
    clip,
    dot,
    exp,
    sin_turns,
    vector_kernel,
)
from sinrtrack.jit.kernels import Record

COUNT = 64
REVIEW_SLOTS = f32(8)
MAX_LEARNING_SLOTS = f32(32)  # silence says nothing about which tones there are, so a long one counts as this
MAX_VARIANCE = f32(10)  # in dB², however many changes of regime there were
REFERENCE_PERIOD = 20  # in slots, of the tone that appears at ``birth_rate``
MIN_POWER = f32(1e-6)  # against 0 / 0

ROTATION = np.dtype([("cosine", f32, COUNT), ("sine", f32, COUNT), ("slots", f32)], align=True)
TONES = np.dtype(
    [
        *((name, f32, COUNT) for name in ("real", "imaginary", "frequency", "presence", "damping", "birth")),
        ("variance", f32, COUNT),  # of each of the phasor's two parts
        ("ceiling", f32, COUNT),  # what that variance grows back to without feedback
        ("home", f32, COUNT),  # the frequency to which an absent tone goes back
        *((name, f32, COUNT) for name in ("term", "other_term")),  # scratch
        # Gathered since the last review.
        ("evidence", f32, COUNT),  # the log-likelihood ratio of presence
        ("phase_pull", f32, COUNT),
        *((name, f32) for name in ("elapsed", "information", "change")),
        # Kept until the next one.
        *((name, f32) for name in ("total_variance", "total_power", "fade_rate")),
        *((name, ROTATION) for name in ("step", "lead")),
    ],
    align=True,
)


@vector_kernel
def start(tones: Record, bank: Record, fitted: Record) -> None:
    """Fill a record of zeros with the belief before any feedback."""
    for k in range(COUNT):
        place = f32(k / (COUNT - 1)) ** fitted.frequency_bend
        frequency = fitted.lowest_frequency + fitted.frequency_span * place
        tones.frequency[k] = tones.home[k] = frequency
        tones.variance[k] = tones.ceiling[k] = fitted.base_power
        tones.damping[k] = fitted.base_damping + fitted.damping_per_turn * frequency
        tones.birth[k] = fitted.birth_rate * (REFERENCE_PERIOD * frequency) ** -fitted.birth_tilt
        tones.presence[k] = fitted.start_presence
    _review(tones, bank, fitted)


@vector_kernel
def advance(tones: Record, bank: Record, fitted: Record, slots: f32, change: f32) -> None:
    """z ← z e^(2πi f slots) / (1 + damping × slots). ``change`` is the probability of a new regime."""
    tones.elapsed += slots
    tones.change += change
    if tones.elapsed >= REVIEW_SLOTS:
        _review(tones, bank, fitted)
    step = tones.step
    _set_rotation(tones, step, slots)
    for k in range(COUNT):
        real, imaginary = tones.real[k], tones.imaginary[k]
        tones.real[k] = real * step.cosine[k] - imaginary * step.sine[k]
        tones.imaginary[k] = real * step.sine[k] + imaginary * step.cosine[k]


@vector_kernel
def now(tones: Record) -> tuple[f32, f32]:
    """Mean and variance of the sum of the tones."""
    return dot(tones.presence, tones.real), tones.total_variance


@vector_kernel
def predict(tones: Record, slots: f32) -> tuple[f32, f32]:
    """As ``now``, ``slots`` ahead. As the phases are lost, the tones' power turns into variance."""
    lead = tones.lead
    _set_rotation(tones, lead, slots)
    for k in range(COUNT):
        tones.term[k] = tones.real[k] * lead.cosine[k] - tones.imaginary[k] * lead.sine[k]
    lost = slots * tones.fade_rate
    growth = lost * tones.total_power / (lost + tones.total_power + MIN_POWER)
    return dot(tones.presence, tones.term), tones.total_variance + growth


@vector_kernel
def correct(tones: Record, slope: f32, curvature: f32) -> None:
    """Learn from an observation, given its log-likelihood's slope and negated curvature."""
    tones.information += curvature
    for k in range(COUNT):
        real, variance = tones.real[k], tones.variance[k]
        # The slope as it would have been, had the prediction counted this tone in full.
        uncounted = curvature * (ONE - tones.presence[k])
        own_slope = slope - uncounted * real
        tones.evidence[k] += real * (own_slope + HALF * curvature * real)
        tones.phase_pull[k] -= tones.imaginary[k] * own_slope
        tones.real[k] = real + own_slope * variance / (ONE + uncounted * variance)


@vector_kernel
def _review(tones: Record, bank: Record, fitted: Record) -> None:
    """Act on what was gathered. Then let tones appear and vanish, and their variances grow back.

    odds(p) ← odds(p) e^evidence,  f ← f + gain × phase error,  1 / variance ← 1 / variance + information / 2
    """
    slots, information, change = tones.elapsed, tones.information, min(tones.change, ONE)
    learning = min(slots, MAX_LEARNING_SLOTS)
    unrest = levels.unrest(bank, fitted.unrest_drift)
    fertility = ONE + fitted.birth_unrest * unrest
    base_power = fitted.base_power * (ONE + fitted.power_unrest * unrest)
    for k in range(COUNT):
        power = tones.real[k] * tones.real[k] + tones.imaginary[k] * tones.imaginary[k]
        presence, variance, ceiling = tones.presence[k], tones.variance[k], tones.ceiling[k]
        odds = presence * exp(fitted.evidence_weight * tones.evidence[k])
        presence = odds / (odds + (ONE - presence))

        gain = fitted.lock_gain * (fitted.lock_base + presence)
        pull = gain * tones.phase_pull[k] * variance / (power + fitted.lock_power)
        homing = learning * fitted.homing_rate * (ONE - presence) * (tones.home[k] - tones.frequency[k])
        tones.frequency[k] = clip(tones.frequency[k] + pull + homing, ZERO, HALF)

        expected_power = base_power + fitted.power_share * presence * power
        ceiling += learning * fitted.power_rate * (expected_power - ceiling)
        variance /= ONE + HALF * variance * information
        variance = ceiling + (variance - ceiling) / (ONE + f32(2) * slots * tones.damping[k])
        variance += change * (fitted.change_share * power + fitted.change_variance)
        variance = min(variance, MAX_VARIANCE)
        presence += learning * (fertility * tones.birth[k] * (ONE - presence) - fitted.death_rate * presence)

        tones.ceiling[k], tones.variance[k], tones.presence[k] = ceiling, variance, presence
        tones.evidence[k] = tones.phase_pull[k] = ZERO
        tones.real[k] += TINY
        tones.term[k], tones.other_term[k] = variance + HALF * (ONE - presence) * power, presence * power
    tones.total_variance = dot(tones.presence, tones.term)
    tones.total_power = HALF * add_up(tones.other_term)
    tones.fade_rate = dot(tones.other_term, tones.damping) * fitted.lead_loss
    tones.elapsed = tones.information = tones.change = ZERO
    tones.step.slots = tones.lead.slots = -ONE  # the frequencies have moved


@vector_kernel
def _set_rotation(tones: Record, kept: Record, slots: f32) -> None:
    if kept.slots != slots:
        for k in range(COUNT):
            decay, turns = ONE / (ONE + slots * tones.damping[k]), slots * tones.frequency[k]
            kept.cosine[k] = decay * sin_turns(turns + f32(0.25))
            kept.sine[k] = decay * sin_turns(turns)
        kept.slots = slots
