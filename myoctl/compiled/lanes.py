"""Sixteen channels as one value, for kernels that are vectorised by construction.

Whether LLVM vectorises a plain loop over channels hangs on how it is indexed, and for ten channels
it seldom pays. `Lanes` is an LLVM vector instead: it stays in registers while a kernel walks
through time, and compiles to whatever SIMD width the processor has.

Lanes support `+ - * /`, `abs`, `min` and `max`, with each other and with numbers. Comparisons
give 1.0 or 0.0 in each lane. Arrays are C-contiguous, with rows of `padded` length.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

from myoctl.support.arrays import Array

LANES = 16

intrinsic: Callable[[Callable[..., Any]], Any] = _intrinsic


def padded(channels: int) -> int:
    """The row length that holds `channels` in whole groups of lanes."""
    return -(-channels // LANES) * LANES


def aligned(*shape: int, dtype: Any = np.float32) -> Array:
    """Zeros that start on a cache line, so that no load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    offset = -memory.ctypes.data % 64
    return np.ndarray(shape, dtype, memory, offset)


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """A number, or lanes of either precision, as lanes of type `target`."""
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, Lanes):
        return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, vector)
    number = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Where the lanes are, for a call that starts with (array, index)."""
    kind, index_kinds = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    index = [
        context.cast(builder, value, index_kind, types.intp)
        for value, index_kind in zip(
            cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True
        )
    ]
    item = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(item, context.get_value_type(Lanes(kind.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`load(a, (i, c))` is `a[i, c : c + LANES]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`store(a, (i, c), v)` is `a[i, c : c + LANES] = v`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = _convert(context, builder, arguments[2], value, Lanes(array.dtype))
        builder.store(lanes, _address(context, builder, signature, arguments), align=4)

    return types.none(array, index, value), emit


def _conversion(dtype: Any) -> Any:
    def convert(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _convert(context, builder, arguments[0], value, Lanes(dtype))

        return Lanes(dtype)(value), emit

    return intrinsic(convert)


single = _conversion(types.float32)  # a number or lanes, as float32 lanes
double = _conversion(types.float64)  # a number or lanes, as float64 lanes


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """One lane's value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return lanes.dtype(lanes, index), emit


@intrinsic
def sum_of(_: Any, lanes: Any) -> Any:
    """Of all the lanes, added in pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, half = arguments[0], LANES // 2
        while half:
            across = ir.VectorType(ir.IntType(32), LANES)([i ^ half for i in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, across))
            half //= 2
        return builder.extract_element(total, ir.IntType(32)(0))

    return lanes.dtype(lanes), emit


def sqrt(a: Any) -> Any:
    return math.sqrt(a)


def log(a: Any) -> Any:
    """The natural logarithm of positive, normal numbers, to within a few units of rounding."""
    return math.log(a)


def fma(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the processor has it."""
    return a * b + c


def _define(function: Any, typer: Any, emit: Callable[..., Any]) -> None:
    """Give `function` a meaning wherever at least one of its operands is lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(
            builder, *(_convert(context, builder, *p, signature.return_type) for p in pairs)
        )

    type_callable(function)(lambda _: typer)
    arity = typer.__code__.co_argcount
    for first in range(arity):
        kinds = [types.Number] * first + [Lanes] + [types.Any] * (arity - first - 1)
        lower_builtin(function, *kinds)(lower)


def _result(*operands: Any) -> Lanes | None:
    lanes = [operand for operand in operands if isinstance(operand, Lanes)]
    return max(lanes, key=lambda operand: operand.dtype.bitwidth, default=None)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        full_name = f"llvm.{name}.v{LANES}{vector.element.intrinsic_name}"
        kind = ir.FunctionType(vector, [vector] * len(operands))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), operands
        )

    return emit


def _test(relation: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        one = a.type([1.0] * LANES)
        return builder.select(builder.fcmp_ordered(relation, a, b), one, a.type(None))

    return emit


def _log(builder: Any, a: Any) -> Any:
    """LLVM would call the scalar function for each lane. This is 2 atanh of the mantissa."""
    wide = a.type.element == ir.DoubleType()
    whole, digits = ir.VectorType(ir.IntType(64 if wide else 32), LANES), 52 if wide else 23
    root_half = np.array(0.5**0.5, "f8" if wide else "f4").view("i8" if wide else "i4").item()
    bits, shift = builder.bitcast(a, whole), whole([digits] * LANES)
    exponent = builder.ashr(builder.sub(bits, whole([root_half] * LANES)), shift)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), a.type)

    def constant(number: float) -> Any:
        return a.type([number] * LANES)

    s = builder.fdiv(builder.fsub(mantissa, constant(1)), builder.fadd(mantissa, constant(1)))
    series, squared, multiply_add = constant(0), builder.fmul(s, s), _llvm("fmuladd")
    for power in range(19 if wide else 9, 0, -2):
        series = multiply_add(builder, series, squared, constant(2 / power))
    octaves = builder.sitofp(builder.trunc(exponent, ir.VectorType(ir.IntType(32), LANES)), a.type)
    return multiply_add(builder, octaves, constant(math.log(2)), builder.fmul(series, s))


def _pick(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


for _functions, _emit in [
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
    ((operator.lt,), _test("<")),
    ((operator.gt,), _test(">")),
    ((operator.ge,), _test(">=")),
    ((operator.eq,), _test("==")),
    ((min,), _pick("<")),
    ((max,), _pick(">")),
]:
    for _function in _functions:
        _define(_function, lambda a, b: _result(a, b), _emit)
_define(abs, lambda a: _result(a), _llvm("fabs"))
_define(sqrt, lambda a: _result(a), _llvm("sqrt"))
_define(log, lambda a: _result(a), _log)
_define(fma, lambda a, b, c: _result(a, b, c), _llvm("fmuladd"))
