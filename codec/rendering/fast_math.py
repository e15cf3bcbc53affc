"""Numba decorators that let the compiler reorder float operations, so that pixel loops vectorise.

A picture may differ in its last bits between CPUs, so no decoder may use them. NaN and infinity keep their meaning.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.bitstream.numba_cache import cached

_F = TypeVar("_F", bound=Callable[..., Any])


def _compiled(function: _F, **options: Any) -> _F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(_F, numba.njit(fastmath={"contract", "reassoc", "nsz", "arcp"}, **options)(function))


def fast_kernel(function: _F) -> _F:
    """A loop that Python calls. It may not allocate."""
    return cached(_compiled(function))


def fast_inline(function: _F) -> _F:
    """A function that only kernels call, and that is compiled into them."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True)


@inline
def rough_log2(value: np.float32) -> np.float32:
    """From the bits of the float, so that a loop around it vectorises. It is up to 0.09 too low."""
    return np.float32(np.float32(value).view(np.int32)) * np.float32(2.0**-23) - np.float32(127)
