"""The structure of an L-GSC file (Q.1, Q.2)."""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CHUNK_SIZE = struct.Struct("<I")
HEADER = struct.Struct("<IB8sBB472s")
PARAMETER_SIZE = 10
FLAGS = 0x46
SH_HALF_RANGE = 1
SH_DEGREE = 3

CHANNELS = 59
POSITION, SH_DC, SH_REST = slice(0, 3), slice(3, 6), slice(6, 51)
OPACITY, SCALE, ROTATION = slice(51, 52), slice(52, 55), slice(55, 59)
ATTRIBUTE_BLOCKS = (SH_DC, SH_REST, OPACITY, SCALE, ROTATION)


class Depths(NamedTuple):
    position_bits: int
    scale_bits: int
    rotation_bits: int
    opacity_bits: int
    sh_dc_bits: int
    sh_rest_bits: int

    def of(self, block: slice) -> int:
        return self[(POSITION, SCALE, ROTATION, OPACITY, SH_DC, SH_REST).index(block)]

    def width(self, block: slice) -> int:
        """The bytes that one value takes."""
        return (self.of(block) + 7) // 8

    def divisor(self, block: slice) -> int:
        """Higher SH have an even divisor, so that zero is exact."""
        return (1 << self.of(block)) - (block != SH_REST)


def channel_count(block: slice) -> int:
    return int(block.stop - block.start)


def mixed(triples: NDArray[np.float32], matrix: tuple[tuple[float, float, float], ...]) -> NDArray[np.float32]:
    """A colour transform of (N, 3, K) values, in double precision and a fixed order of operations (Q.5)."""
    first, second, third = triples.astype(np.float64).swapaxes(0, 1)
    return np.stack([a * first + b * second + c * third for a, b, c in matrix], axis=1, dtype=np.float32)
