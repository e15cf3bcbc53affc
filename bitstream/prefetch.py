"""Asks the processor for a row ahead of time. Waiting for rows in random order takes longer than using them."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

_numba: Any = extending
_I32 = ir.IntType(32)
_FOR_READING, _INTO_EVERY_CACHE, _AS_DATA = _I32(0), _I32(3), _I32(1)


def prefetch(row: NDArray[Any], column: int) -> None:
    """Changes no result, so it does nothing when numba is off."""


_numba.type_callable(prefetch)(lambda context: lambda row, column: types.none)


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])
    kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")  # type: ignore[no-untyped-call]
    builder.call(function, [address, _FOR_READING, _INTO_EVERY_CACHE, _AS_DATA])
    return context.get_dummy_value()


_numba.lower_builtin(prefetch, types.Array, types.Integer)(_emit)
