"""Arithmetic on ``WIDTH`` single-precision numbers at once, inside kernels.

A loop over an array vectorises only if the compiler can prove that safe, and a sum only if it may be
reordered. Lanes always do, and they round the same way wherever they are compiled:

    for first in range(0, COUNT, WIDTH):
        some = lanes(record, first)     # elements first to first + WIDTH of each float32 field
        some.mean += 0.5 * some.slope   # a plain number counts for every lane
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from sinrtrack.jit.kernels import subkernel

WIDTH = 8
Lanes = Any  # in annotations

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_ADDRESS = ir.IntType(8).as_pointer()


class _LanesType(types.Type):
    pass


class _ViewType(types.Type):
    """A record's address, moved on to the first lane."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"lanes({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "lanes", (self.record,)


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_ViewType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ADDRESS))


def _view(typing_context: Any, record: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = builder.bitcast(arguments[0], ir.FloatType().as_pointer())
        return builder.bitcast(builder.gep(floats, [arguments[1]]), _ADDRESS)

    return _ViewType(record)(record, types.intp), generate


@infer_getattr
class _Fields(AttributeTemplate):
    key = _ViewType

    def generic_resolve(self, view: _ViewType, name: str) -> Any:  # type: ignore[override]
        return _LANES if view.record.typeof(name).dtype == types.float32 else None


def _field(builder: Any, view: _ViewType, start: Any, name: str) -> Any:
    address = builder.gep(start, [cgutils.intp_t(view.record.offset(name))])
    return builder.bitcast(address, _FLOATS.as_pointer())


@lower_getattr_generic(_ViewType)
def _load(context: Any, builder: Any, view: _ViewType, start: Any, name: str) -> Any:
    return builder.load(_field(builder, view, start, name), align=4)


@lower_setattr_generic(_ViewType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    builder.store(arguments[1], _field(builder, signature.args[0], arguments[0], name), align=4)


def _copy(typing_context: Any, record: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for name in record.fields:
            field = cgutils.get_record_member(builder, arguments[0], record.offset(name), ir.FloatType())
            builder.store(
                builder.load(builder.gep(field, [arguments[1]])), builder.gep(field, [arguments[2]])
            )

    return types.void(record, types.intp, types.intp), generate


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    """Give ``build`` every argument as lanes."""

    def as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if kind == _LANES:
            return value
        number = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), number, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        return build(builder, *(as_lanes(context, builder, *pair) for pair in pairs))

    return generate


def _function(build: Callable[..., Any], result: Any = _LANES) -> Any:
    """A function of one to three lanes or numbers, from one that builds its instructions."""
    generate = _lowering(build)
    typings = (
        lambda context, a: (result(a), generate),
        lambda context, a, b: (result(a, b), generate),
        lambda context, a, b, c: (result(a, b, c), generate),
    )
    return intrinsic(typings[build.__code__.co_argcount - 2])


def _operator(symbol: Any, build: Callable[..., Any]) -> None:
    class Typing(AbstractTemplate):
        key = symbol

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return _LANES(*kinds) if _LANES in kinds else None

    infer_global(symbol)(Typing)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(symbol, *kinds)(_lowering(build))


def _llvm(name: str) -> Any:
    def build(builder: Any, a: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(function, [a])

    return _function(build)


def _reduction(combine: Callable[..., Any]) -> Any:
    def build(builder: Any, a: Any) -> Any:
        for level in range(1, WIDTH.bit_length()):
            partners = ir.Constant(_INTEGERS, [lane ^ (WIDTH >> level) for lane in range(WIDTH)])
            a = combine(builder, a, builder.shuffle_vector(a, a, partners))
        return builder.fpext(builder.extract_element(a, cgutils.int32_t(0)), ir.DoubleType())

    return _function(build, types.float64)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _positive(builder: Any, a: Any) -> Any:
    return builder.fcmp_ordered(">", a, ir.Constant(_FLOATS, None))


def _any_positive(builder: Any, a: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(_positive(builder, a), bits), bits(0))


def _power_of_two(builder: Any, whole: Any) -> Any:
    exponent = builder.add(builder.fptosi(whole, _INTEGERS), ir.Constant(_INTEGERS, 127))
    return builder.bitcast(builder.shl(exponent, ir.Constant(_INTEGERS, 23)), _FLOATS)


# "contract" lets a multiplication and an addition become one instruction.
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in "", "i":
        _operator(
            getattr(operator, _prefix + _name),
            partial(getattr(ir.IRBuilder, _instruction), flags=["contract"]),
        )

lanes: Any = intrinsic(_view)
copy_lane: Any = intrinsic(_copy)  # (record, source, target), in a record of float32 arrays alone
every = _function(lambda builder, a: a)  # one number in every lane
# Of a NaN and a limit, these two give the limit.
minimum = _function(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _function(_larger)
clip = _function(
    lambda builder, a, low, high: builder.select(
        builder.fcmp_ordered("<", raised := _larger(builder, a, low), high), raised, high
    )
)
where_positive = _function(lambda builder, a, then, other: builder.select(_positive(builder, a), then, other))
any_positive = _function(_any_positive, types.boolean)
total, largest = _reduction(ir.IRBuilder.fadd), _reduction(_larger)
sqrt, absolute, _rounded = _llvm("sqrt"), _llvm("fabs"), _llvm("rint")
_two_to_the = _function(_power_of_two)
_LOG2_E = math.log2(math.e)


@subkernel
def exp(x: Lanes) -> Lanes:
    """e^x for x clipped to ±20, within 0.03%, and exact at 0."""
    doublings = clip(x, -20.0, 20.0) * _LOG2_E
    whole = _rounded(doublings)
    rest = doublings - whole
    return _two_to_the(whole) * (1.0 + rest * (0.6931472 + rest * (0.2421 + rest * 0.05592)))


@subkernel
def cos_sin(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Of 2π × ``turns``, within 0.002, and exact at 0."""
    half = (turns - _rounded(turns)) * math.pi
    square = half * half
    sine = half * (1.0 + square * (-0.1662 + square * 0.00767))
    cosine = 1.0 + square * (-0.4999 + square * (0.041486 - square * 0.001271))
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
