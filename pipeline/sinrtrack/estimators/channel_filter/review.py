"""How the filter learns what kind of channel it is on. This runs every few slots.

Regimes change, so each filter takes in some weight that starts afresh from the common level, as in an
interacting-multiple-model filter. Tones lock on to their frequency. And a successful filter has offspring.
"""

import math

import numpy as np

from sinrtrack.estimators.channel_filter.kalman import MIN_VARIANCE
from sinrtrack.estimators.channel_filter.state import COUNT, HIGHEST_DB, LOWEST_DB, SCOUTS
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.jit.lanes import WIDTH, Lanes, clip, copy_lane, every, lanes, maximum, total

EVENTS_PER_BIRTH = 6
MIN_FREQUENCY, MAX_FREQUENCY = 2e-4, 0.45
MAX_BIAS_DB, MAX_BIAS_VARIANCE, MAX_SWING_DB = 40.0, 25.0, 60.0
TINY = 1e-12  # added to what decays, which would otherwise end among the slow denormal numbers


@subkernel
def review(state: Record) -> None:
    slots, constants = state.unreviewed_slots, state.constants
    leaving, level_variance, covariance, bias_variance = _pool_leavers(state, max(slots, 1.0))
    for first in range(0, COUNT, WIDTH):
        f = lanes(state.bank, first)
        entering = f.entry * leaving
        f.weight += entering
        fresh = entering / f.weight

        # Only a lightly damped swing has a phase to lock on to.
        strength = (f.x * f.x + f.y * f.y + f.xx + f.yy) * (1.0 + 100.0 * f.damping * f.damping)
        locked = f.frequency + constants.lock_gain * f.phase_pull / strength
        f.frequency = clip(locked + fresh * (f.home_frequency - locked), MIN_FREQUENCY, MAX_FREQUENCY)
        f.phase_pull = every(0.0)

        _mix(f, fresh, state.level_db, state.bias_db, level_variance, covariance, bias_variance)
        f.bb = maximum(f.bb, clip(f.bb + constants.bias_drift * slots, MIN_VARIANCE, MAX_BIAS_VARIANCE))
    state.normaliser, state.step_slots = 1.0, 0.0
    state.evidence += state.unreviewed_events
    state.unreviewed_slots, state.unreviewed_events = 0.0, 0
    if state.evidence >= EVENTS_PER_BIRTH:
        state.evidence = 0
        _breed(state)


@subkernel
def _pool_leavers(state: Record, slots: float) -> tuple[float, float, float, float]:
    """Take away the weight whose regime has ended. Return it, and the covariance of its level and bias."""
    weight = m = b = mm = mb = bb = every(0.0)
    for first in range(0, COUNT, WIDTH):
        f = lanes(state.bank, first)
        f.weight *= state.normaliser / (1.0 + f.leave_rate * slots)
        leaving = f.weight * f.leave_rate * slots
        turns = f.frequency * state.constants.lasting_slots
        lasting = 1.0 / (1.0 + turns * turns)
        # Offsets from the last means keep the second moments exact in single precision.
        level, bias = f.m + lasting * f.x - state.level_db, f.b - state.bias_db
        weight, m, b = weight + leaving, m + leaving * level, b + leaving * bias
        mm += leaving * (level * level + f.mm + lasting * (2.0 * f.mx + lasting * f.xx))
        mb += leaving * (level * bias + f.mb + lasting * f.xb)
        bb += leaving * (bias * bias + f.bb)
    pool = total(weight)
    level_db, bias_db = total(m) / pool, total(b) / pool
    state.level_db = min(max(state.level_db + level_db, LOWEST_DB), HIGHEST_DB)
    state.bias_db = min(max(state.bias_db + bias_db, -MAX_BIAS_DB), MAX_BIAS_DB)
    level_variance, bias_variance = total(mm) / pool - level_db**2, total(bb) / pool - bias_db**2
    return pool, level_variance, total(mb) / pool - level_db * bias_db, bias_variance


@subkernel
def _mix(f: Lanes, fresh: Lanes, level_db: float, bias_db: float, mm: float, mb: float, bb: float) -> None:
    """Merge in the share ``fresh`` of a filter with the pool's level and bias, a jump, and no known swing."""
    kept = 1.0 - fresh
    m, x, y, b = f.m - level_db, f.x, f.y, f.b - bias_db
    by_m, by_x, by_y = fresh * m, fresh * x, fresh * y
    power = fresh * f.power
    f.mm = maximum(kept * (f.mm + by_m * m) + fresh * (mm + f.jump_variance), MIN_VARIANCE)
    f.xx = kept * (f.xx + by_x * x) + power
    f.xy = kept * (f.xy + by_x * y) + power * f.damping
    f.yy = kept * (f.yy + by_y * y) + power * (1.0 + 2.0 * f.damping * f.damping)
    f.bb = kept * (f.bb + fresh * b * b) + fresh * bb
    f.mb = kept * (f.mb + by_m * b) + fresh * mb
    f.mx, f.my = kept * (f.mx + by_m * x) + TINY, kept * (f.my + by_m * y)
    f.xb, f.yb = kept * (f.xb + by_x * b) + TINY, kept * (f.yb + by_y * b)
    f.m = clip(f.m - by_m, LOWEST_DB, HIGHEST_DB)
    f.x, f.y = clip(x - by_x, -MAX_SWING_DB, MAX_SWING_DB), clip(y - by_y, -MAX_SWING_DB, MAX_SWING_DB)
    f.b = clip(f.b - fresh * b, -MAX_BIAS_DB, MAX_BIAS_DB)


@subkernel
def _breed(state: Record) -> None:
    """Replace the weakest offspring by a changed copy of a filter drawn by weight."""
    bank, constants = state.bank, state.constants
    child = SCOUTS
    for other in range(SCOUTS, COUNT):
        child = other if bank.weight[other] < bank.weight[child] else child
    parent, left = COUNT - 1, (1 + _draw(state)) / 2
    while parent > 0 and left > bank.weight[parent]:
        parent, left = parent - 1, left - bank.weight[parent]
    if parent == child:
        return

    state.normaliser = 1 / (1 - bank.weight[child])
    entry = bank.entry[child]
    copy_lane(bank, parent, child)
    bank.entry[child], bank.jump_variance[child] = entry, constants.jump_variance
    bank.weight[child] *= constants.offspring_share
    bank.weight[parent] -= bank.weight[child]
    # The broader a spectrum, the less its frequency matters.
    step = min(constants.frequency_step + 2 * bank.damping[child], 0.8)
    _change(state, bank.frequency, child, step, MIN_FREQUENCY, MAX_FREQUENCY)
    _change(state, bank.damping, child, constants.damping_step, 1e-4, 1.5)
    _change(state, bank.power, child, constants.power_step, 0.005, 60.0)
    _change(state, bank.drift, child, constants.drift_step, 2e-5, 3.0)
    _change(state, bank.white, child, constants.white_step, 0.003, 40.0)
    deepest = 0.4 / math.sqrt(bank.power[child] + 4)
    bank.depth[child] = min(max(bank.depth[child] + constants.depth_step * _draw(state), -deepest), deepest)
    bank.home_frequency[child] = bank.frequency[child]


@subkernel
def _change(state: Record, values: np.ndarray, child: int, step: float, low: float, high: float) -> None:
    draw = _draw(state)
    values[child] = min(max(values[child] * math.exp(step * draw * (0.25 + 0.75 * abs(draw))), low), high)


@subkernel
def _draw(state: Record) -> float:
    """Uniform from −1 to 1. The generator is in the state, so a copy continues identically."""
    state.random = (state.random * 1664525 + 1013904223) & 0xFFFFFFFF
    return state.random / 2**31 - 1
