"""Numba decorators that let the compiler reorder float operations, so that pixel loops vectorise.

A picture may differ in its last bits between CPUs, so no decoder may use them. NaN and infinity keep their meaning.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy", "nogil": True, "_nrt": False}


def fast_kernel(function: _F) -> _F:
    """A loop that Python calls. It may not allocate."""
    return cast(_F, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def fast_inline(function: _F) -> _F:
    """A function that only kernels call, and that is compiled into them."""
    return cast(_F, numba.njit(forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True, **_OPTIONS)(function))
