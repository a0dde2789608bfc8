"""Single-precision arithmetic that the compiler can apply to eight numbers at once.

Calls to the maths library would prevent that, so ``exp`` and ``rotation`` are polynomials. Numba takes a
plain ``1.0`` for double precision, which is why even the small constants have names.
"""

import numpy as np
from numpy import float32 as f32

from sinrtrack.jit.kernels import kernel

ZERO, HALF, ONE, TWO, PI = f32(0), f32(0.5), f32(1), f32(2), f32(np.pi)

# Sums may be taken in any order.
looped = kernel(fastmath={"reassoc", "contract", "nsz"}, no_cpython_wrapper=True, _nrt=False)
inlined = kernel(fastmath={"contract", "nsz"}, forceinline=True, no_cpython_wrapper=True, _nrt=False)
wrapper = kernel(inline="always")  # a thin layer over large kernels would otherwise compile them again


@inlined
def clip(value: f32, low: float, high: float) -> f32:
    value = value if value > f32(low) else f32(low)
    return value if value < f32(high) else f32(high)


@inlined
def exp(x: f32) -> f32:
    """exp(x / 64) by its Taylor series, squared six times. It is within 0.02% for |x| < 5."""
    small = clip(x, -25, 25) * f32(1 / 64)
    power = ONE + small * (ONE + small * (HALF + small * f32(1 / 6)))
    for _ in range(6):
        power *= power
    return power


@inlined
def sigmoid(x: f32) -> f32:
    return ONE / (ONE + exp(-x))


@inlined
def rotation(turns: f32) -> tuple[f32, f32]:
    """The cosine and sine of 2π × turns, from the Taylor series of half that angle."""
    angle = (turns - np.floor(turns + HALF)) * PI
    square, cos, sin = angle * angle, ONE, ONE
    for order in range(10, 0, -2):
        cos = ONE - square * cos * f32(1 / (order * (order - 1)))
        sin = ONE - square * sin * f32(1 / (order * (order + 1)))
    sin *= angle
    return cos * cos - sin * sin, TWO * cos * sin
