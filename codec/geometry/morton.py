"""Morton (Z-order) codes of integer points, and a stable sort by them.

Column 0 takes the highest bit of each triple and column 2 the lowest. Swap columns for another convention.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Rows

Codes = NDArray[np.int64]
Points = NDArray[np.int64]

MAX_AXIS_BITS = 21


@inline
def spread_bits(value: int) -> int:
    value = (value | (value << 32)) & 0x001F00000000FFFF
    value = (value | (value << 16)) & 0x001F0000FF0000FF
    value = (value | (value << 8)) & 0x100F00F00F00F00F
    value = (value | (value << 4)) & 0x10C30C30C30C30C3
    return (value | (value << 2)) & 0x1249249249249249


@inline
def _gather(code: int) -> int:
    code &= 0x1249249249249249
    code = (code | (code >> 2)) & 0x10C30C30C30C30C3
    code = (code | (code >> 4)) & 0x100F00F00F00F00F
    code = (code | (code >> 8)) & 0x001F0000FF0000FF
    code = (code | (code >> 16)) & 0x001F00000000FFFF
    return (code | (code >> 32)) & 0x1FFFFF


@kernel
def _interleave(points: Points, codes: Codes) -> None:
    for row in range(len(codes)):
        codes[row] = (
            (spread_bits(points[row, 0]) << 2) | (spread_bits(points[row, 1]) << 1) | spread_bits(points[row, 2])
        )


@kernel
def _separate(codes: Codes, points: Points) -> None:
    for row in range(len(codes)):
        for axis in range(3):
            points[row, axis] = _gather(codes[row] >> (2 - axis))


def morton_codes(points: NDArray[np.integer[Any]]) -> Codes:
    """The code of each (N, 3) point, whose coordinates must lie in 0 .. 2**21 - 1."""
    if points.size and (points.min() < 0 or int(points.max()) >> MAX_AXIS_BITS):
        raise ValueError(f"Morton codes hold coordinates from 0 to 2**{MAX_AXIS_BITS} - 1")
    codes = np.empty(len(points), np.int64)
    _interleave(np.ascontiguousarray(points, np.int64), codes)
    return codes


def morton_points(codes: Codes) -> Points:
    """The inverse of `morton_codes`."""
    points = np.empty((len(codes), 3), np.int64)
    _separate(codes, points)
    return points


def stable_order(keys: NDArray[np.int64]) -> Rows:
    """The rows in ascending order of their non-negative keys; equal keys keep their order.

    numpy sorts values with SIMD, several times as fast as a stable argsort, so each pass sorts one wide digit
    of the key with the row number packed below it.
    """
    rows = order = np.arange(len(keys), dtype=np.int64)
    row_bits = len(keys).bit_length()
    digit_bits = 63 - row_bits
    for shift in range(0, int(keys.max(initial=0)).bit_length(), digit_bits):
        packed = (keys[order] if shift else keys) >> shift
        packed &= (1 << digit_bits) - 1
        packed <<= row_bits
        packed |= rows
        packed.sort()
        packed &= (1 << row_bits) - 1
        order = order[packed] if shift else packed
    return order


def morton_order(points: NDArray[np.integer[Any]]) -> Rows:
    """The rows in Morton order; coincident points keep their order."""
    return stable_order(morton_codes(points))
