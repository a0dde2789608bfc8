"""Single-precision stand-ins for ``exp`` and ``sin``. Unlike libm's, they let a loop vectorise."""

import numpy as np
from numpy import float32 as f32

from sinrtrack.compiled import kernel

# Sums may be reordered, which vectorises them. Nothing here allocates, so nothing counts references.
vector_kernel = kernel(fastmath=True, forceinline=True, _nrt=False)

ZERO, HALF, ONE = f32(0), f32(0.5), f32(1)
TINY = f32(1e-9)  # added to what decays, which would otherwise end among the slow denormal numbers


@vector_kernel
def clip(value: f32, low: f32, high: f32) -> f32:
    return min(max(value, low), high)


@vector_kernel
def exp(x: f32) -> f32:
    """e^x for x clipped to ±16, as the 16th power of a Taylor series. Within 0.2% for |x| < 5."""
    x = clip(x, f32(-16), f32(16)) * f32(1 / 16)
    y = ONE + x * (ONE + x * (HALF + x * (f32(1 / 6) + x * f32(1 / 24))))
    y *= y
    y *= y
    y *= y
    return y * y


@vector_kernel
def sin_turns(turns: f32) -> f32:
    """sin(2π turns), within 1e-5."""
    turns -= np.rint(turns)
    x = np.copysign(min(abs(turns), HALF - abs(turns)), turns)
    square = x * x
    return x * (
        f32(6.283164) + square * (f32(-41.337143) + square * (f32(81.34077) - square * f32(70.99343)))
    )


@vector_kernel
def cos_turns(turns: f32) -> f32:
    return sin_turns(turns + f32(0.25))
