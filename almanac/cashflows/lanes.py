"""A Numba type of sixteen floats that the processor works on at once.

It has the arithmetic of a float and mixes with floats, so one formula serves a single contract,
sixteen contracts of one calendar, or one contract in sixteen scenarios. Numba does not vectorise
loops this short by itself. LLVM fits the width to the processor.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
Number = Any
"""A float or a set of lanes."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSED = ("contract",)
"""A product and a sum may become one instruction, which rounds once."""


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: types.Type) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes()


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros that start on a cache line, so that no row of lanes straddles one more than it must."""
    size = math.prod(shape)
    spare = np.zeros(size + 8)
    first = -spare.ctypes.data % 64 // 8
    return spare[first : first + size].reshape(shape)


def in_lanes(values: np.ndarray) -> list[np.ndarray]:
    """Rows of scenarios as contiguous blocks with WIDTH of them on the last axis."""
    padded = np.concatenate([values, values[-1:].repeat(-len(values) % WIDTH, axis=0)])
    return [np.moveaxis(block, 0, -1).copy() for block in np.split(padded, len(padded) // WIDTH)]


def _shuffle(builder: Any, vector: Any, lanes: range | list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, mask)


def _widen(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _binary(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A function of two numbers, which gives lanes if either of them has lanes."""

    @intrinsic
    def function(_: Any, left: types.Type, right: types.Type) -> Any:
        kinds = [kind if kind == _LANES else types.float64 for kind in (left, right)]
        wide = _LANES in kinds

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *(_widen(builder, value) if wide else value for value in values))

        return (_LANES if wide else types.float64)(*kinds), generate

    return function


def _define(operation: Callable[..., Any], emit: Callable[..., Any]) -> None:
    function = _binary(emit)

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def for_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: function(left, right)) if _LANES in (left, right) else None


_define(operator.add, partial(ir.IRBuilder.fadd, flags=_FUSED))
_define(operator.sub, partial(ir.IRBuilder.fsub, flags=_FUSED))
_define(operator.mul, partial(ir.IRBuilder.fmul, flags=_FUSED))
_define(operator.truediv, ir.IRBuilder.fdiv)

smaller = _binary(lambda emit, a, b: emit.select(emit.fcmp_ordered("<", a, b), a, b))
larger = _binary(lambda emit, a, b: emit.select(emit.fcmp_ordered(">", a, b), a, b))
fill_nan = _binary(lambda emit, a, b: emit.select(emit.fcmp_ordered("==", a, a), a, b))


def _address(context: Any, builder: Any, kind: types.Type, array: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(data, _VECTOR.as_pointer())


@intrinsic
def repeat(_: Any, value: types.Type) -> Any:
    """A float in every lane."""
    return _LANES(types.float64), lambda context, builder, _, values: _widen(builder, values[0])


@intrinsic
def read(_: Any, row: types.Type) -> Any:
    """The lanes held in a contiguous row of WIDTH floats. A float is left as it is."""
    if row == types.float64:
        return row(row), lambda context, builder, _, values: values[0]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, values[0]), align=8)

    return _LANES(row), generate


@intrinsic
def write(_: Any, rows: types.Type, row: types.Type, amount: types.Type) -> Any:
    """Set `rows[row]`: lanes in an array of WIDTH columns, or a float in one of one dimension."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = builder.bitcast(
            _address(context, builder, rows, values[0]), values[2].type.as_pointer()
        )
        builder.store(values[2], builder.gep(first, [values[1]]), align=8)

    return types.void(rows, types.intp, amount), generate


@intrinsic
def add_to(_: Any, row: types.Type, amount: types.Type) -> Any:
    """Add lanes to a contiguous row of WIDTH floats, or a float to a row of one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, row, values[0])
        address = builder.bitcast(address, values[1].type.as_pointer())
        builder.store(builder.fadd(builder.load(address, align=8), values[1]), address, align=8)

    return types.void(row, amount), generate


@intrinsic
def first_lane(_: Any, lanes: types.Type) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], ir.IntType(32)(0))

    return types.float64(lanes), generate


@intrinsic
def lane_sum(_: Any, lanes: types.Type) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        while half := vector.type.count // 2:
            halves = (_shuffle(builder, vector, range(at, at + half)) for at in (0, half))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(lanes), generate
