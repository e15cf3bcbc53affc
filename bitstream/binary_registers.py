"""Lets a kernel keep a coder's state in registers.

The compiler must assume that a write to any array may change any other, so it reloads a state array for each bit.
A copy on the stack it can follow. When numba is off there is no copy.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from gsseq.bitstream.binary_models import CoderState
from gsseq.bitstream.jit import inline

_FIELD, _FIELDS = ir.IntType(64), 3
_numba: Any = extending


def borrow(state: CoderState) -> CoderState:
    """A stand-in for `state` within the calling function, which must `give_back` before it returns."""
    return state


@inline
def give_back(borrowed: CoderState, state: CoderState) -> None:
    for field in range(_FIELDS):
        state[field] = borrowed[field]


def _copy_to_stack(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    fields = context.make_array(signature.args[0])(context, builder, values[0]).data
    copy = cgutils.alloca_once(builder, _FIELD, size=_FIELDS)  # type: ignore[no-untyped-call]
    for field in map(_FIELD, range(_FIELDS)):
        builder.store(builder.load(builder.gep(fields, [field])), builder.gep(copy, [field]))
    return copy


_POINTER = types.CPointer(types.int64)  # type: ignore[no-untyped-call]
_numba.type_callable(borrow)(lambda context: lambda state: _POINTER)
_numba.lower_builtin(borrow, types.Array)(_copy_to_stack)
