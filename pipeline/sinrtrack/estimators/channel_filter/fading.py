"""A bank of Kalman filters for the channel without its interference. ``j`` numbers the filters.

    SINR in dB = m + x / (1 + skew × x) + white noise;    a report = SINR + b + its own noise

The local mean m is a random walk. The fading x is a damped oscillator that noise drives, so it is smooth and
returns to 0. Its stationary covariance with y is power × [[1, damping], [damping, 1 + 2 damping²]].
"""

from typing import NamedTuple

from numpy import float32 as f32

from sinrtrack.estimators.channel_filter.arithmetic import (
    ONE,
    PI,
    TWO,
    ZERO,
    clip,
    exp,
    inlined,
    looped,
    rotation,
)
from sinrtrack.estimators.channel_filter.state import FILTERS, HIGHEST_DB, LOWEST_DB
from sinrtrack.jit.kernels import Record

MIN_VARIANCE, MAX_VARIANCE, MAX_BIAS_VARIANCE = f32(1e-4), f32(100), f32(25)
MAX_BIAS_DB, MAX_FADING_DB = 40.0, 60.0
MAX_DOUBTED_DB, DRIFT_PER_BIAS = 6.0, f32(4e-4)
TINY = f32(1e-12)  # added to what decays, which would otherwise end among the slow denormal numbers


class Gaussian(NamedTuple):
    """A quantity, and its covariances with the state."""

    mean: f32
    variance: f32
    with_m: f32
    with_x: f32
    with_y: f32
    with_b: f32


@inlined
def _damped_rotation(f: Record, j: int, slots: f32) -> tuple[f32, f32]:
    turns = f.frequency[j] * slots
    cos, sin = rotation(turns)
    kept = exp(-TWO * PI * turns * f.damping[j])
    return kept * cos, kept * sin


@inlined
def _hidden_drift(f: Record, j: int) -> f32:
    """The drift that moves m but not m + b. It grows with the belief that reports read too high.

    That belief leads to blocks that never fail, so nothing would correct it if it were held firmly.
    """
    doubted_db = clip(f.b[j], 0, MAX_DOUBTED_DB)
    return f.hidden_drift[j] + DRIFT_PER_BIAS * doubted_db * doubted_db


@looped
def advance(f: Record, slots: f32) -> None:
    """The Kalman prediction. It has a closed form, so a long gap costs no more than one slot."""
    for j in range(FILTERS):
        cos, sin = _damped_rotation(f, j, slots)
        f.x[j], f.y[j] = cos * f.x[j] + sin * f.y[j], cos * f.y[j] - sin * f.x[j]
        f.mx[j], f.my[j] = cos * f.mx[j] + sin * f.my[j], cos * f.my[j] - sin * f.mx[j]
        f.xb[j], f.yb[j] = cos * f.xb[j] + sin * f.yb[j], cos * f.yb[j] - sin * f.xb[j]

        # Only growth is capped: to cut a variance and not its covariances would make the filter diverge.
        drift = clip(MAX_VARIANCE - f.mm[j], 0, f.drift[j] * slots)
        hidden = clip(MAX_BIAS_VARIANCE - f.bb[j], 0, _hidden_drift(f, j) * slots)
        f.mm[j], f.mb[j], f.bb[j] = f.mm[j] + drift + hidden, f.mb[j] - hidden, f.bb[j] + hidden

        # What rotates and decays is the covariance's distance from the stationary one.
        rest_xx, rest_xy = f.power[j], f.power[j] * f.damping[j]
        rest_yy = rest_xx + TWO * rest_xy * f.damping[j]
        xx, xy, yy = f.xx[j] - rest_xx, f.xy[j] - rest_xy, f.yy[j] - rest_yy
        cos2, sin2, both = cos * cos, sin * sin, cos * sin
        f.xx[j] = max(rest_xx + cos2 * xx + TWO * both * xy + sin2 * yy, MIN_VARIANCE)
        f.yy[j] = max(rest_yy + sin2 * xx - TWO * both * xy + cos2 * yy, MIN_VARIANCE)
        f.xy[j] = rest_xy + both * (yy - xx) + (cos2 - sin2) * xy


@inlined
def sinr_at(f: Record, j: int, lead: f32) -> Gaussian:
    """The SINR ``lead`` slots after the state's slot, or before it. The skew is linearised at the mean."""
    slots, damping = abs(lead), f.damping[j]
    cos, sin = _damped_rotation(f, j, slots)
    if lead < 0:  # the process is the same backwards, with its velocity reversed
        cos, sin = cos + TWO * damping * sin, -sin
    x, with_x, with_y = (
        cos * f.x[j] + sin * f.y[j],
        cos * f.xx[j] + sin * f.xy[j],
        cos * f.xy[j] + sin * f.yy[j],
    )
    explained = cos * cos + sin * sin + TWO * damping * sin * (cos + damping * sin)
    variance = cos * with_x + sin * with_y + f.power[j] * max(ONE - explained, ZERO)

    stretch = ONE / clip(ONE + f.skew[j] * x, 0.4, 2.0)
    slope = stretch * stretch
    with_m = slope * (cos * f.mx[j] + sin * f.my[j])
    variance = max(f.mm[j] + TWO * with_m + slope * slope * variance, ZERO)
    return Gaussian(
        f.m[j] + stretch * x,
        variance + f.white[j] + (f.drift[j] + _hidden_drift(f, j)) * slots,
        f.mm[j] + with_m,
        f.mx[j] + slope * with_x,
        f.my[j] + slope * with_y,
        f.mb[j] + slope * (cos * f.xb[j] + sin * f.yb[j]),
    )


@inlined
def with_bias(f: Record, j: int, sinr: Gaussian) -> Gaussian:
    """What a report shows of that SINR."""
    return Gaussian(
        sinr.mean + f.b[j],
        max(sinr.variance + TWO * sinr.with_b + f.bb[j], f.white[j]) + f.report_white[j],
        sinr.with_m + f.mb[j],
        sinr.with_x + f.xb[j],
        sinr.with_y + f.yb[j],
        sinr.with_b + f.bb[j],
    )


@inlined
def correct(f: Record, j: int, m: f32, x: f32, y: f32, b: f32, slope: f32, curvature: f32) -> None:
    """The Kalman update. ``m`` to ``b`` are the observed quantity's covariances with the state."""
    f.phase_error[j] += slope * (x * f.y[j] - y * f.x[j])
    f.m[j], f.b[j] = f.m[j] + slope * m, f.b[j] + slope * b
    f.x[j], f.y[j] = f.x[j] + slope * x, f.y[j] + slope * y
    by_m, by_x, by_y = curvature * m, curvature * x, curvature * y
    f.mm[j], f.mx[j] = f.mm[j] - by_m * m, f.mx[j] - by_m * x
    f.my[j], f.mb[j] = f.my[j] - by_m * y, f.mb[j] - by_m * b
    f.xx[j], f.xy[j], f.xb[j] = f.xx[j] - by_x * x, f.xy[j] - by_x * y, f.xb[j] - by_x * b
    f.yy[j], f.yb[j], f.bb[j] = f.yy[j] - by_y * y, f.yb[j] - by_y * b, f.bb[j] - curvature * b * b


@looped
def velocity_db(f: Record) -> f32:
    """By how much the SINR is rising, per slot."""
    velocity = ZERO
    for j in range(FILTERS):
        stretch = ONE / clip(ONE + f.skew[j] * f.x[j], 0.4, 2.0)
        velocity += f.weight[j] * f.frequency[j] * (f.y[j] - f.damping[j] * f.x[j]) * stretch * stretch
    return TWO * PI * velocity


@looped
def adapt(f: Record, constants: Record, events: f32) -> None:
    """Each filter's frequency follows its phase errors, and its power follows the fading that it sees."""
    for j in range(FILTERS):
        # Only a lightly damped oscillation has a phase to lock on to.
        strength = f.x[j] * f.x[j] + f.y[j] * f.y[j] + f.xx[j] + f.yy[j]
        strength *= ONE + f32(150) * f.damping[j] * f.damping[j]
        f.frequency[j] = clip(f.frequency[j] + constants.lock_gain * f.phase_error[j] / strength, 2e-4, 0.45)
        f.phase_error[j] = ZERO
        step = constants.power_rate * events * (f.x[j] * f.x[j] + f.xx[j] - f.power[j])
        f.power[j] = clip(f.power[j] + step, 0.005, 60.0)


@looped
def mix(state: Record, slots: f32) -> None:
    """The channel may have changed its kind, so some weight leaves each filter and is shared out again.

    This is an interacting-multiple-model filter's mixing. A filter that was ruled out can then take over.
    """
    f, floor, max_floor = state.bank, state.floor, state.max_floor
    pool = m = b = mm = mb = bb = ZERO
    for j in range(FILTERS):
        f.weight[j] /= ONE + f.change_rate[j] * slots
        leaving = f.weight[j] * f.change_rate[j] * slots
        # Offsets from the last averages keep the second moments exact in single precision.
        own_m, own_b = f.m[j] - state.mean_db, f.b[j] - state.bias_db
        pool, m, b = pool + leaving, m + leaving * own_m, b + leaving * own_b
        mm += leaving * (own_m * own_m + f.mm[j])
        mb += leaving * (own_m * own_b + f.mb[j])
        bb += leaving * (own_b * own_b + f.bb[j])
    m, b = m / pool, b / pool
    mm, mb, bb = mm / pool - m * m, mb / pool - m * b, bb / pool - b * b
    state.mean_db = clip(state.mean_db + m, LOWEST_DB, HIGHEST_DB)
    state.bias_db = clip(state.bias_db + b, -MAX_BIAS_DB, MAX_BIAS_DB)

    mean_db, bias_db, power_reset = state.mean_db, state.bias_db, state.constants.power_reset
    # The arriving share of each filter has the pool's m and b, a jump of m, and no known fading.
    for j in range(FILTERS):
        f.weight[j] += f.prior[j] * pool
        new = f.prior[j] * pool / f.weight[j]
        kept, own_m, own_b = ONE - new, f.m[j] - mean_db, f.b[j] - bias_db
        f.frequency[j] += new * (f.start_frequency[j] - f.frequency[j])
        f.power[j] += new * power_reset * (f.start_power[j] - f.power[j])
        f.floor[j] += new * (clip(f.start_floor[j], floor, max_floor) - f.floor[j])
        f.m[j] = clip(f.m[j] - new * own_m, LOWEST_DB, HIGHEST_DB)
        f.b[j] = clip(f.b[j] - new * own_b, -MAX_BIAS_DB, MAX_BIAS_DB)
        f.x[j] = clip(kept * f.x[j], -MAX_FADING_DB, MAX_FADING_DB)
        f.y[j] = clip(kept * f.y[j], -MAX_FADING_DB, MAX_FADING_DB)
        f.mm[j] = max(kept * (f.mm[j] + new * own_m * own_m) + new * (mm + f.jump_variance[j]), MIN_VARIANCE)
        f.bb[j] = max(kept * (f.bb[j] + new * own_b * own_b) + new * bb, MIN_VARIANCE)
        f.mb[j] = kept * (f.mb[j] + new * own_m * own_b) + new * mb
        power, damping = new * f.power[j], f.damping[j]
        f.xx[j], f.xy[j] = kept * f.xx[j] + power, kept * f.xy[j] + power * damping
        f.yy[j] = kept * f.yy[j] + power * (ONE + TWO * damping * damping)
        f.mx[j], f.my[j] = kept * f.mx[j] + TINY, kept * f.my[j]
        f.xb[j], f.yb[j] = kept * f.xb[j] + TINY, kept * f.yb[j]
