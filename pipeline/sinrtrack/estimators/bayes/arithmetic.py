"""Single-precision stand-ins for ``sum``, ``dot``, ``exp`` and ``sin``, which let a loop vectorise."""

from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import float32 as f32

from sinrtrack.jit.kernels import kernel

# No flag here lets the compiler round differently: with reordered sums, a kernel loaded from the cache and
# one compiled afresh gave other last bits, and so other decisions in closed loop.
FINITE = {"nnan", "ninf", "nsz"}
# Nothing here allocates, so nothing counts references.
vector_kernel = kernel(fastmath=FINITE, forceinline=True, no_cfunc_wrapper=True, _nrt=False)

ZERO, HALF, ONE = f32(0), f32(0.5), f32(1)
TINY = f32(1e-9)  # added to what decays, which would otherwise end among the slow denormal numbers


def _sum_of_products(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A sum inside a loop vectorises only if the compiler may reorder it. This one has a fixed order."""
    vector, index = ir.VectorType(ir.FloatType(), 8), ir.IntType(32)
    rows = [
        builder.bitcast(context.make_array(kind)(context, builder, row).data, vector.as_pointer())
        for kind, row in zip(signature.args, arguments, strict=True)
    ]
    parts = []
    for part in range(signature.args[0].shape[0] // 8):
        factors = [builder.load(builder.gep(row, [index(part)]), align=4) for row in rows]
        parts.append(reduce(builder.fmul, factors))
    total = reduce(builder.fadd, parts)
    for shift in (4, 2, 1):
        lanes = ir.Constant(ir.VectorType(index, 8), [lane ^ shift for lane in range(8)])
        total = builder.fadd(total, builder.shuffle_vector(total, total, lanes))
    return builder.extract_element(total, index(0))


# For a record's float32 rows, whose length is a multiple of 8.
add_up: Any = intrinsic(lambda _, row: (types.float32(row), _sum_of_products))
dot: Any = intrinsic(lambda _, weights, row: (types.float32(weights, row), _sum_of_products))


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
