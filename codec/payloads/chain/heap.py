"""Keeps the allocator from returning each picture's memory to the system, only to fault it in again."""

import numpy as np

_LARGEST_REUSED_BLOCK = 31 << 20


def keep_freed_memory() -> None:
    """Once glibc has freed a block of this size, it reuses smaller ones. The block is never touched, so it is free."""
    np.empty(_LARGEST_REUSED_BLOCK, np.uint8)
