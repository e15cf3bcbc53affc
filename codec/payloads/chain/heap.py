"""Tells glibc's allocator when to keep freed memory and when to give it back. Other allocators take no notice."""

import ctypes
import sys

import numpy as np


def keep_freed_memory(mebibytes: int) -> None:
    """Spares each picture its page faults: once a block of under 32 MiB was freed, smaller ones are reused."""
    np.empty(mebibytes << 20, np.uint8)


def return_freed_memory() -> None:
    """What one thread has freed is of no use to another until this is called."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
