"""Tells glibc's allocator when to keep freed memory and when to give it back. Other allocators take no notice."""

import ctypes
import sys

import numpy as np

_LARGEST_REUSED_BLOCK = 16 << 20
"""A larger one would leave so much unused memory with each thread that the peak grows."""


def keep_freed_memory() -> None:
    """Spares each picture its page faults: once a block of this size was freed, smaller ones are reused."""
    np.empty(_LARGEST_REUSED_BLOCK, np.uint8)


def return_freed_memory() -> None:
    """What one thread has freed is of no use to another until this is called."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
