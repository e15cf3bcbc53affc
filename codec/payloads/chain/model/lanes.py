"""Vector operations on 32-bit values, for rows too short for the compiler to vectorise by itself.

Each operation is exact or rounds once, so every CPU gives the same result. The Python bodies say what the compiled
forms do, and run when numba is off.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

LANES = 16
Lanes = NDArray[np.float32]
Row = NDArray[np.float32] | NDArray[np.int32]
_Generator = Callable[[Any, Any, Any, Any], Any]


def zeros() -> Lanes:
    return np.zeros(LANES, np.float32)


def load(row: Row, start: int) -> Lanes:
    """From a contiguous row, with zeros beyond its end."""
    lanes, part = zeros(), row[start : start + LANES]
    lanes[: len(part)] = part
    return lanes


def store(row: Row, start: int, lanes: Lanes) -> None:
    """As many as fit in a contiguous row."""
    row[start : start + LANES] = lanes[: max(len(row) - start, 0)]


def load_whole(row: Row, start: int) -> Lanes:
    """Where all sixteen are known to exist."""
    return row[start : start + LANES].astype(np.float32)


def any_gap_exceeds(first: NDArray[np.int32], second: NDArray[np.int32], start: int, bound: int) -> bool:
    """Among sixteen entries of two contiguous rows of one length. Their differences must fit 32 bits."""
    return bool((np.abs(first - second)[start : start + LANES] > bound).any())


def average_quads(values: NDArray[np.int32], rows: NDArray[np.uint32], weights: NDArray[np.uint16], row: int) -> None:
    """Sets a row of a contiguous (N, 4) array to the rounded average of four others, with weights in 256ths."""
    values[row] = (weights.astype(np.int64) @ values[rows] + 128) >> 8


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_I32, LANES)
_LANES = _LanesType()
_numba: Any = extending
_numba.register_model(_LanesType)(lambda manager, kind: _numba.models.PrimitiveModel(manager, kind, _FLOATS))


def _compiles(function: Callable[..., Any], result: Any, *arguments: Any) -> Callable[[_Generator], _Generator]:
    """Registers the code for `function` on arguments of these classes of type."""

    def result_type(*given: Any) -> Any:
        fits = len(given) == len(arguments) and all(map(isinstance, given, arguments))
        return result if fits and all(getattr(each, "layout", "C") == "C" for each in given) else None

    # numba binds a call to this signature, and would pack `*given` into one argument.
    result_type.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    _numba.type_callable(function)(lambda context: result_type)
    return cast(Callable[[_Generator], _Generator], _numba.lower_builtin(function, *arguments))


def _spread(builder: Any, value: Any, count: int = LANES) -> Any:
    vector, firsts = ir.VectorType(value.type, count)(None), ir.VectorType(_I32, count)(None)
    return builder.shuffle_vector(builder.insert_element(vector, value, _I32(0)), vector, firsts)


def _window(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> tuple[Any, Any]:
    """A pointer to a row's entries from `start`, and how many there are."""
    array = context.make_array(kind)(context, builder, row)
    remaining = builder.sub(builder.extract_value(array.shape, 0), start)
    return builder.bitcast(builder.gep(array.data, [start]), _INTS.as_pointer()), remaining


def _mask(builder: Any, remaining: Any) -> Any:
    count = builder.select(builder.icmp_signed("<", remaining, _I64(LANES)), remaining, _I64(LANES))
    return builder.icmp_signed("<", _INTS(list(range(LANES))), _spread(builder, builder.trunc(count, _I32)))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)  # type: ignore[no-untyped-call]
    return builder.call(function, arguments)


def _load_words(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> Any:
    pointer, remaining = _window(context, builder, kind, row, start)
    return _call(builder, "llvm.masked.load.v16i32.p0", _INTS, pointer, _I32(4), _mask(builder, remaining), _INTS(None))


def _as_floats(builder: Any, kind: Any, words: Any) -> Any:
    return (builder.sitofp if kind.dtype == types.int32 else builder.bitcast)(words, _FLOATS)


@_compiles(zeros, _LANES)
def _zeros(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _FLOATS(None)


@_compiles(load, _LANES, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_floats(builder, signature.args[0], _load_words(context, builder, signature.args[0], *values))


@_compiles(load_whole, _LANES, types.Array, types.Integer)
def _load_whole(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, _ = _window(context, builder, signature.args[0], *values)
    return _as_floats(builder, signature.args[0], builder.load(pointer, align=4))


@_compiles(store, types.none, types.Array, types.Integer, _LanesType)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    convert = builder.fptosi if signature.args[0].dtype == types.int32 else builder.bitcast
    pointer, remaining = _window(context, builder, signature.args[0], *values[:2])
    words = convert(values[2], _INTS)
    # Masked stores are very slow on some processors.
    with builder.if_else(builder.icmp_signed(">=", remaining, _I64(LANES)), likely=True) as (whole, part):
        with whole:
            builder.store(words, pointer, align=4)
        with part:
            mask = _mask(builder, remaining)
            _call(builder, "llvm.masked.store.v16i32.p0", ir.VoidType(), words, pointer, _I32(4), mask)
    return context.get_dummy_value()


@_compiles(any_gap_exceeds, types.boolean, types.Array, types.Array, types.Integer, types.Integer)
def _any_gap_exceeds(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, second = (_load_words(context, builder, signature.args[k], values[k], values[2]) for k in range(2))
    gaps = _call(builder, "llvm.abs.v16i32", _INTS, builder.sub(first, second), cgutils.false_bit)
    exceeds = builder.icmp_signed(">", gaps, _spread(builder, builder.trunc(values[3], _I32)))
    return _call(builder, "llvm.vector.reduce.or.v16i1", ir.IntType(1), exceeds)


@_compiles(average_quads, types.none, types.Array, types.Array, types.Array, types.Integer)
def _average_quads(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, rows, weights = (context.make_array(signature.args[k])(context, builder, values[k]).data for k in range(3))
    words, longs = ir.VectorType(_I32, 4), ir.VectorType(_I64, 4)

    def quad(row: Any) -> Any:
        return builder.bitcast(builder.gep(table, [builder.mul(row, _I64(4))]), words.as_pointer())

    total = longs([128] * 4)
    for k in range(4):
        row, weight = (builder.zext(builder.load(builder.gep(each, [_I32(k)])), _I64) for each in (rows, weights))
        loaded = builder.sext(builder.load(quad(row), align=4), longs)
        total = builder.add(total, builder.mul(loaded, _spread(builder, weight, 4)))
    builder.store(builder.trunc(builder.ashr(total, longs([8] * 4)), words), quad(values[3]), align=4)
    return context.get_dummy_value()


@_compiles(operator.add, _LANES, _LanesType, _LanesType)
def _add(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fadd(*values)


@_compiles(operator.mul, _LANES, _LanesType, types.Float)
def _scale(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fmul(values[0], _spread(builder, values[1]))
