"""The steps of one Kalman filter, for several at once. ``f`` is ``lanes(bank, first)``.

    SINR in dB = m + x / (1 + depth × x) + white noise;    a report = SINR + b + its own noise

The level m is a random walk. The swing x is a damped oscillator that noise drives, so it is smooth and
returns to 0. Its stationary covariance with y is power × [[1, damping], [damping, 1 + 2 damping²]].
"""

import math
from typing import NamedTuple

from sinrtrack.jit.kernels import subkernel
from sinrtrack.jit.lanes import (
    Lanes,
    absolute,
    clip,
    cos_sin,
    exp,
    maximum,
    minimum,
    sqrt,
    where_positive,
)

MIN_VARIANCE, MAX_VARIANCE = 1e-4, 100.0
MAX_SURPRISE = 5.5  # in standard deviations


class Gaussian(NamedTuple):
    """A quantity, and its covariances with the state."""

    mean: Lanes
    variance: Lanes
    with_m: Lanes
    with_x: Lanes
    with_y: Lanes
    with_b: Lanes


@subkernel
def turn(f: Lanes, slots: float) -> tuple[Lanes, Lanes]:
    """The cosine and sine by which the swing turns in ``slots``, each times its decay."""
    turns = f.frequency * slots
    cos, sin = cos_sin(turns)
    kept = exp(turns * f.damping * (-2 * math.pi))
    return kept * cos, kept * sin


@subkernel
def advance(f: Lanes, slots: float, cos: Lanes, sin: Lanes) -> None:
    f.x, f.y = cos * f.x + sin * f.y, cos * f.y - sin * f.x
    f.mx, f.my = cos * f.mx + sin * f.my, cos * f.my - sin * f.mx
    f.xb, f.yb = cos * f.xb + sin * f.yb, cos * f.yb - sin * f.xb
    # Only its growth is capped: to cut a variance and not its covariances would make the filter diverge.
    f.mm = maximum(f.mm, minimum(f.mm + f.drift * slots, MAX_VARIANCE))

    # What turns and decays is the covariance's distance from the stationary one.
    rest_xy = f.power * f.damping
    rest_yy = f.power + 2.0 * rest_xy * f.damping
    xx, xy, yy = f.xx - f.power, f.xy - rest_xy, f.yy - rest_yy
    cos2, sin2, both = cos * cos, sin * sin, cos * sin
    cross = 2.0 * both * xy
    f.xx = maximum(f.power + (cos2 * xx + cross + sin2 * yy), MIN_VARIANCE)
    f.yy = maximum(rest_yy + (sin2 * xx - cross + cos2 * yy), MIN_VARIANCE)
    f.xy = rest_xy + (both * (yy - xx) + (cos2 - sin2) * xy)


@subkernel
def swing_at(f: Lanes, lead: float) -> Gaussian:
    """x, ``lead`` slots after the state's slot, or before it if that is negative."""
    if lead == 0:
        return Gaussian(f.x, f.xx, f.mx, f.xx, f.xy, f.xb)
    cos, sin = turn(f, abs(lead))
    if lead < 0:  # the process is the same backwards, with its velocity reversed
        cos, sin = cos + 2.0 * f.damping * sin, -1.0 * sin
    with_x, with_y = cos * f.xx + sin * f.xy, cos * f.xy + sin * f.yy
    skewed = f.damping * sin
    explained = cos * cos + sin * sin + 2.0 * skewed * (cos + skewed)
    variance = cos * with_x + sin * with_y + f.power * maximum(1.0 - explained, 0.0)
    return Gaussian(
        cos * f.x + sin * f.y, variance, cos * f.mx + sin * f.my, with_x, with_y, cos * f.xb + sin * f.yb
    )


@subkernel
def median_db(f: Lanes, swing: Gaussian) -> Lanes:
    return f.m + swing.mean / clip(1.0 + f.depth * swing.mean, 0.4, 2.0)


@subkernel
def sinr_near(f: Lanes, swing: Gaussian, lead: float, near_db: Lanes) -> Gaussian:
    """The SINR, made linear in the swing about ``near_db``. About a bound, that leaves its odds exact."""
    height = near_db - f.m
    stretch = clip(1.0 - f.depth * height, 0.5, 2.5)
    slope = stretch * stretch
    with_m = f.mm + slope * swing.with_m
    variance = maximum(with_m + slope * (swing.with_m + slope * swing.variance), 0.0)
    return Gaussian(
        f.m + height * (1.0 - stretch) + slope * swing.mean,
        variance + (f.white + f.drift * abs(lead)),
        with_m,
        f.mx + slope * swing.with_x,
        f.my + slope * swing.with_y,
        f.mb + slope * swing.with_b,
    )


@subkernel
def as_reported(f: Lanes, sinr: Gaussian, noise_variance: float) -> Gaussian:
    variance = maximum(sinr.variance + 2.0 * sinr.with_b + f.bb, 0.0) + noise_variance
    return Gaussian(
        sinr.mean + f.b,
        variance,
        sinr.with_m + f.mb,
        sinr.with_x + f.xb,
        sinr.with_y + f.yb,
        sinr.with_b + f.bb,
    )


@subkernel
def correct(f: Lanes, seen: Gaussian, slope: Lanes, curvature: Lanes) -> None:
    """Match moments, given the slope and negated curvature of the log-likelihood in ``seen.mean``."""
    _, _, m, x, y, b = seen
    f.phase_pull += slope * (x * f.y - y * f.x)
    f.m, f.x, f.y, f.b = f.m + m * slope, f.x + x * slope, f.y + y * slope, f.b + b * slope
    by_m, by_x, by_y = m * curvature, x * curvature, y * curvature
    f.mm, f.mx, f.my, f.mb = f.mm - by_m * m, f.mx - by_m * x, f.my - by_m * y, f.mb - by_m * b
    f.xx, f.xy, f.xb = f.xx - by_x * x, f.xy - by_x * y, f.xb - by_x * b
    f.yy, f.yb = f.yy - by_y * y, f.yb - by_y * b
    f.bb -= b * b * curvature


@subkernel
def within(seen: Gaussian, middle_db: float, half_width_db: float) -> tuple[Lanes, Lanes, Lanes]:
    """The probability of an interval, and its logarithm's slope and negated curvature."""
    unit = 1.0 / sqrt(seen.variance)
    miss = middle_db - seen.mean
    near = clip((absolute(miss) - half_width_db) * unit, -6.0, MAX_SURPRISE)
    # A very narrow interval is widened, as its two tails would cancel.
    width = (2 * half_width_db) * unit
    far = minimum(near + maximum(width, 0.1), MAX_SURPRISE + 0.8)
    near_density, near_tail = _normal(absolute(near))
    far_density, far_tail = _normal(far)
    chance = maximum(where_positive(near, near_tail, 1.0 - near_tail) - far_tail, 1e-12)
    shift = (near_density - far_density) / chance
    shrink = clip(shift * shift - (near * near_density - far * far_density) / chance, 0.0, 0.995)
    slope = where_positive(miss, shift, -1.0 * shift) * unit
    return chance * minimum(10.0 * width, 1.0), slope, shrink * unit * unit


@subkernel
def _normal(z: Lanes) -> tuple[Lanes, Lanes]:
    """The density at z ≥ 0, and the probability above it by Börjesson and Sundberg's approximation."""
    density = exp(-0.5 * z * z) * 0.39894
    return density, density / (0.661 * z + 0.339 * sqrt(z * z + 5.51))
