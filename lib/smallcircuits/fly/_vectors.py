"""A value of 64 floats for Numba, which LLVM keeps in whatever vector registers the processor has.

``+``, ``-``, ``*`` and ``/`` act lane by lane, and a plain number stands for 64 copies of its
float32. Numba's own loops would store a sum after every term, and would finish one register's
long chain of arithmetic before they began the next.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from smallcircuits._support._compiled import inlined, kernel

LANES = 64
# It takes eight registers of sums to hide the latency of adding. With AVX-512 that is two values,
# which elsewhere would leave no register free.
TWO_SUMS = "+avx512f" in get_host_cpu_features()
# Adding this to a small float32 rounds it to a whole n, and leaves n + 127 in the lowest bits.
ROUNDER = 1.5 * 2**23 + 127

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code that turns each argument into lanes, and then is ``emit(builder, *lanes)``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *map(partial(_as_lanes, context, builder), signature.args, values))

    return generate


def _define(function: Any, emit: Callable[..., Any]) -> None:
    """Let a `function` of two numbers take lanes for either, or both."""
    type_callable(function)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(function, *kinds)(_lanewise(emit))


_FUSE = ("contract",)  # A product may join its sum. Nothing is reordered.
_define(operator.add, lambda code, a, b: code.fadd(a, b, flags=_FUSE))
_define(operator.sub, lambda code, a, b: code.fsub(a, b, flags=_FUSE))
_define(operator.mul, lambda code, a, b: code.fmul(a, b, flags=_FUSE))
_define(operator.truediv, lambda code, a, b: code.fdiv(a, b))
type_callable(operator.neg)(lambda _: lambda a: _LANES if a == _LANES else None)
lower_builtin(operator.neg, _LanesType)(_lanewise(lambda code, a: code.fneg(a)))


def _choice(relation: str) -> Any:
    pick = _lanewise(lambda code, a, b: code.select(code.fcmp_ordered(relation, a, b), a, b))
    return intrinsic(lambda _, a, b: (_LANES(a, b), pick))


def _of_one(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: (_LANES(a), _lanewise(emit)))


def _power_of_two(builder: Any, rounded: Any) -> Any:
    """2 to the power n, given n + ROUNDER."""
    exponent = builder.shl(builder.bitcast(rounded, _INTEGERS), _INTEGERS([23] * LANES))
    return builder.bitcast(exponent, _FLOATS)


def _address(context: Any, builder: Any, signature: Any, values: Any, which: int = 0) -> Any:
    data = context.make_array(signature.args[which])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The 64 floats of a contiguous array from a flat index, which is not checked."""
    return builder.load(_address(context, builder, signature, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, signature, values), align=4)


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """For each whole number in the lanes: itself, and the two floats in that row of a table."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    rows, whole = builder.bitcast(data, ir.IntType(64).as_pointer()), ir.IntType(32)
    places, pairs = builder.fptosi(values[1], _INTEGERS), ir.VectorType(ir.IntType(64), LANES)(None)
    for lane in map(whole, range(LANES)):
        row = builder.load(builder.gep(rows, [builder.extract_element(places, lane)]), align=4)
        pairs = builder.insert_element(pairs, row, lane)
    both = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * LANES))
    halves = (_INTEGERS(list(range(first, 2 * LANES, 2))) for first in (0, 1))
    parts = [
        builder.sitofp(places, _FLOATS),
        *(builder.shuffle_vector(both, both, h) for h in halves),
    ]
    return context.make_tuple(builder, signature.return_type, parts)


def _call(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """Run the machine code at an address, on the floats of two arrays and a count."""
    pointers = [
        _address(context, builder, signature, [values[k], values[0].type(0)], k) for k in (1, 2)
    ]
    kind = ir.FunctionType(ir.VoidType(), [_FLOATS.as_pointer()] * 2 + [values[3].type])
    builder.call(builder.inttoptr(values[0], kind.as_pointer()), [*pointers, values[3]])


minimum, maximum = _choice("<"), _choice(">")
spread = _of_one(lambda _, lanes: lanes)
power_of_two = _of_one(_power_of_two)
load: Any = intrinsic(lambda _, array, at: (_LANES(array, types.intp), _load))
store: Any = intrinsic(lambda _, array, at, lanes: (types.void(array, types.intp, lanes), _store))
gather: Any = intrinsic(lambda _, table, at: (types.UniTuple(_LANES, 3)(table, at), _gather))
call: Any = intrinsic(lambda _, at, a, b, n: (types.void(types.int64, a, b, types.int64), _call))

LN2 = math.log(2)


@inlined(error_model="numpy")
def exp(x: Any) -> Any:
    """exp(x) as 2ⁿ times a Taylor polynomial of the rest. Libm's takes one number at a time.

    Holding x to ±20 keeps silent cells clear of subnormal numbers, which are very slow.
    """
    x = minimum(maximum(x, -20), 20)
    rounded = x * (1 / LN2) + ROUNDER
    y = x - (rounded - ROUNDER) * LN2
    rest = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
    return power_of_two(rounded) * rest


@inlined(error_model="numpy")
def tanh(x: Any) -> Any:
    return 2 / (1 + exp(-2 * x)) - 1


@kernel(error_model="numpy")
def looked_up(table: Any, place: Any) -> Any:
    """The line through a `table` of (value, rise to the next) at each `place`, which may be NaN."""
    row, value, rise = gather(table, minimum(maximum(place, 0), len(table) - 1))
    return value + (place - row) * rise
