"""Keeps compiled kernels current, also in a read-only install, and tells the user why a first run is slow."""

import hashlib
import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import caching, event
from numba.core.runtime.nrt import rtsys

_config: Any = numba.config
_Dispatcher = TypeVar("_Dispatcher")

COMPILING = "compiling the codec for this machine; this takes up to a minute, and later runs skip it"

_kernels: set[object] = set()


class _KernelCache(caching.FunctionCache):
    """numba looks only at a kernel's own file. After an upgrade it would run stale helpers and constants."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._function = function

    def load_overload(self, signature: object, target_context: object) -> object:
        """Loading needs only numba's runtime. Importing its whole compiler too would slow every start."""
        rtsys.initialize(target_context)
        try:
            return self._load_overload(signature, target_context)  # type: ignore[no-untyped-call]
        except OSError:
            return None

    def _index_key(self, signature: object, codegen: object) -> object:
        key = super()._index_key(signature, codegen)  # type: ignore[no-untyped-call]
        return key, _fingerprint(self._function), bool(_config.BOUNDSCHECK)


@cache
def _fingerprint(function: Any) -> str:
    """Of a function's code, and of every helper and constant that is compiled into it."""

    def describe(value: object) -> object:
        if isinstance(value, CodeType):
            names = [name for name in value.co_names if name != function.__name__]
            used = [function.__globals__.get(name) for name in names]
            modules = [each for each in used if isinstance(each, ModuleType) and each.__name__.startswith("gsseq.")]
            used += [vars(module).get(name) for module in modules for name in value.co_names]
            return value.co_code, value.co_names, [*map(describe, (*value.co_consts, *used))]
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, value.tobytes()
        if isinstance(value, tuple):
            return [*map(describe, value)]
        if hasattr(value, "py_func"):
            return _fingerprint(value.py_func)
        return value if isinstance(value, int | float | np.generic) else None

    return hashlib.sha256(repr(describe((function.__code__, function.__defaults__))).encode()).hexdigest()


def cached(dispatcher: _Dispatcher) -> _Dispatcher:
    """numba tries the package's folder and the user's cache folder. After those comes a private temporary one."""
    _kernels.add(dispatcher)
    if not _config.DISABLE_JIT and not _enable_caching(dispatcher) and (folder := _private_folder()):
        _config.CACHE_DIR = str(folder)
        _enable_caching(dispatcher)
    return dispatcher


def _enable_caching(dispatcher: Any) -> bool:
    try:
        dispatcher._cache = _KernelCache(dispatcher.py_func)
    except RuntimeError:
        return False
    return True


def _private_folder() -> Path | None:
    """Cached code is run, so the folder must be one that nobody else can write to."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"gsseq-numba-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
    return folder if is_private else None


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify, self._told = notify, threading.Lock()

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] in _kernels and self._told.acquire(blocking=False):
            self._notify(COMPILING)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def compilation_notice(notify: Callable[[str], None]) -> Iterator[None]:
    """Gives one notice if the block has to compile a kernel. What the program itself compiles meanwhile is not ours."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
