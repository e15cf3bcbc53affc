"""Keeps compiled kernels when the install is read-only, and tells the user why a first run is slow."""

import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

_config: Any = numba.config
_Dispatcher = TypeVar("_Dispatcher")

COMPILING = "compiling the codec for this machine; this takes up to a minute, and later runs skip it"


def cached(dispatcher: _Dispatcher) -> _Dispatcher:
    """numba tries the package's folder and the user's cache folder. After those comes a private temporary one."""
    if not _config.DISABLE_JIT and not _enable_caching(dispatcher) and (folder := _private_folder()):
        _config.CACHE_DIR = str(folder)
        _enable_caching(dispatcher)
    return dispatcher


def _enable_caching(dispatcher: Any) -> bool:
    try:
        dispatcher.enable_caching()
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

    def on_start(self, _: object) -> None:
        if self._told.acquire(blocking=False):
            self._notify(COMPILING)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def compilation_notice(notify: Callable[[str], None]) -> Iterator[None]:
    """Gives one notice if the block has to compile a kernel."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
