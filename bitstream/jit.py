"""The numba decorators that every hot loop uses. None allows fast-math, so results do not depend on the CPU."""

from collections.abc import Callable
from math import prod
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gsseq.bitstream.numba_cache import cached

_F = TypeVar("_F", bound=Callable[..., Any])
_Array = TypeVar("_Array", bound=NDArray[Any])

_CACHE_LINE_PAIR = 128


def _compiled(function: _F, **options: Any) -> _F:
    usual: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_F, numba.njit(**usual | options)(function))


def kernel(function: _F) -> _F:
    """A loop that Python calls. It may not allocate or return arrays, which spares it reference counting."""
    return cached(_compiled(function, _nrt=False))


def brief_kernel(function: _F) -> _F:
    """A kernel so short that it keeps the GIL: winning it back from another thread would take longer."""
    return cached(_compiled(function, _nrt=False, nogil=False))


def allocating_kernel(function: _F) -> _F:
    """A loop that Python calls and that creates arrays."""
    return cached(_compiled(function))


def inline(function: _F) -> _F:
    """A small function that only kernels call, and that is compiled into them."""
    return _compiled(function, forceinline=True, _nrt=False, no_cpython_wrapper=True)


def subroutine(function: _F) -> _F:
    """A larger function that only kernels call; the compiler decides whether to inline it."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def read_only(array: _Array) -> _Array:
    """A view for a kernel's input. numba compiles again for each mix of writable and read-only arrays."""
    view = array.view()
    view.flags.writeable = False
    return view


def scratch(dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    """A small array of zeros that a kernel writes all the time. No other thread's array shares its cache lines."""
    margin, size = _CACHE_LINE_PAIR // np.dtype(dtype).itemsize, prod(shape)
    return np.zeros(size + 2 * margin, dtype)[margin : margin + size].reshape(shape)
