"""Tells glibc's allocator when to keep freed memory and when to give it back. Other allocators take no notice."""

import ctypes
import sys

_M_ARENA_MAX = -8


def keep_freed_memory(mebibytes: int) -> None:
    """Spares each picture its page faults: once a block of under 32 MiB was freed, smaller ones are reused."""
    bytes(mebibytes << 20)


def return_freed_memory() -> None:
    """What one thread has freed is of no use to another until this is called."""
    _call("malloc_trim", 0)


def share_one_heap() -> None:
    """Lets each thread reuse what the others have freed. It is for a process of our own, before its threads start."""
    _call("mallopt", _M_ARENA_MAX, 1)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
