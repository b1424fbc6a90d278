"""Vector operations on consecutive periods of a resource profile.

LLVM does not vectorise a search for the first fit by itself. It turns these generic vectors into
the widest instructions that the processor has. Rows must be padded by WIDTH periods.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH, TAKEN_AT_ONCE = 32, 16
ALL = 2**WIDTH - 1

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _pointer(context: Any, builder: Any, kind: Any, arguments: Any, lanes: int) -> Any:
    """To `lanes` entries of a contiguous table, from the first three arguments on."""
    table, (row, column) = context.make_array(kind)(context, builder, arguments[0]), arguments[1:3]
    place = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    vector = ir.VectorType(_I32, lanes)
    return builder.bitcast(builder.gep(table.data, [place]), vector.as_pointer())


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    vector = ir.VectorType(_I32, lanes)
    first = builder.insert_element(vector(ir.Undefined), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(first, vector(ir.Undefined), vector([0] * lanes))


def _at_least(builder: Any, values: Any, units: Any) -> Any:
    enough = builder.icmp_signed(">=", values, _splat(builder, units, WIDTH))
    return builder.zext(builder.bitcast(enough, _I32), _I64)


@intrinsic
def room(_: Any, free: Any, row: Any, period: Any, units: Any) -> Any:
    """Bit b says that free[row, period + b] >= units."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = builder.load(_pointer(context, builder, free, given, WIDTH), align=4)
        return _at_least(builder, values, given[3])

    return types.int64(free, *[types.int64] * 3), emit


@intrinsic
def room_without(_: Any, free: Any, row: Any, period: Any, units: Any, held: Any, its: Any) -> Any:
    """Bit b says that free[row, period + b] - held[its, period + b] >= units."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = builder.load(_pointer(context, builder, free, given, WIDTH), align=4)
        place = _pointer(context, builder, held, (given[4], given[5], given[2]), WIDTH)
        return _at_least(builder, builder.sub(values, builder.load(place, align=4)), given[3])

    return types.int64(free, *[types.int64] * 3, held, types.int64), emit


@intrinsic
def take(_: Any, free: Any, row: Any, period: Any, units: Any, count: Any) -> Any:
    """free[row, period + b] -= units, for each b below both `count` and TAKEN_AT_ONCE."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lanes, vector = TAKEN_AT_ONCE, ir.VectorType(_I32, TAKEN_AT_ONCE)
        place = _pointer(context, builder, free, given, lanes)
        within = builder.icmp_signed(
            "<", vector(list(range(lanes))), _splat(builder, given[4], lanes)
        )
        taken = builder.select(within, _splat(builder, given[3], lanes), vector([0] * lanes))
        builder.store(builder.sub(builder.load(place, align=4), taken), place, align=4)

    return types.void(free, *[types.int64] * 4), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set. There must be one."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.cttz(given[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def bit_length(_: Any, bits: Any) -> Any:
    """As `int.bit_length`."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.sub(_I64(64), builder.ctlz(given[0], ir.IntType(1)(0)))

    return types.int64(types.int64), emit
