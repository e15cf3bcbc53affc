"""The five rate points, and the quantiser steps and colour space that they apply to."""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats

ROTATION_RANGE = 2

_STEPS_IN_256THS = (161, 181, 203, 228, 256, 287)
_LEVELS = 4096


def whole_range(values: Floats) -> int:
    """The width of an attribute's range over all its components, widened to whole numbers.

    Values are quantised without an offset, so a range far from zero counts as wide enough for them to fit 32 bits.
    """
    low, high = floor(float(values.min())), ceil(float(values.max()))
    return max(high - low, 1, ceil(max(-low, high) / 16))


def step_size(width: int, qp: int) -> float:
    return width / _LEVELS * (_STEPS_IN_256THS[qp % 6] << (qp // 6)) / 256


@dataclass(frozen=True)
class RatePoint:
    """Quantisation parameters on 12-bit attributes. 4 is a step of 1, and 6 more doubles it."""

    luma: tuple[int, int, int, int, int]
    """For each SH degree."""
    chroma: tuple[int, int, int, int, int]
    opacity: int
    scale: int
    rotation: int

    def colour_steps(self, yuv: Floats, degree: int) -> tuple[float, float]:
        """The luma and chroma steps for the coefficients of one degree."""
        width = whole_range(yuv)
        return step_size(width, self.luma[degree]), step_size(width, self.chroma[degree])


# MPEG's r01 to r04, then the paper's point with unit steps. Degree 4 is treated like degree 3.
RATE_POINTS = {
    1: RatePoint((26, 38, 46, 49, 49), (30, 42, 50, 53, 53), opacity=46, scale=38, rotation=38),
    2: RatePoint((18, 30, 38, 41, 41), (22, 34, 42, 45, 45), opacity=38, scale=30, rotation=30),
    3: RatePoint((10, 22, 30, 33, 33), (14, 26, 34, 37, 37), opacity=30, scale=22, rotation=22),
    4: RatePoint((6, 14, 22, 25, 25), (8, 18, 26, 29, 29), opacity=22, scale=14, rotation=14),
    5: RatePoint((4, 4, 4, 4, 4), (4, 4, 4, 4, 4), opacity=4, scale=4, rotation=4),
}


@kernel
def _to_yuv(colours: Floats, yuv: Floats) -> None:
    for row in range(len(colours)):
        red, green, blue = float(colours[row, 0]), float(colours[row, 1]), float(colours[row, 2])
        yuv[row, 0] = 0.299 * red + 0.587 * green + 0.114 * blue
        yuv[row, 1] = -0.14713 * red - 0.28886 * green + 0.436 * blue
        yuv[row, 2] = 0.615 * red - 0.51498 * green - 0.10001 * blue


def to_yuv(colours: Floats) -> Floats:
    """(N, 3 K) values that hold Y, U and V in turn, from (N, K, 3) colours."""
    yuv = np.empty((len(colours), 3 * colours.shape[1]), np.float32)
    _to_yuv(np.ascontiguousarray(colours).reshape(-1, 3), yuv.reshape(-1, 3))
    return yuv


def per_channel(luma: float, chroma: float, yuv: Floats) -> Floats:
    """One value for each column of `yuv`."""
    return np.tile(np.array([luma, chroma, chroma], np.float32), yuv.shape[1] // 3)
