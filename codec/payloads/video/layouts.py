"""Which videos a payload holds, and where in their pictures each row lies."""

from enum import IntEnum
from math import isqrt
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Rows, sh_rest_count
from gsseq.codec.geometry.morton import morton_order

_RUN = 16  # Cells of a line that the lgscv scan keeps together. Every side is a multiple of it.
# In a picture one coding tree unit wide, x265 predicts from uninitialised memory and writes wrong samples.
_LEAST_SIDE = 32
_MOST_PCA_VIDEOS = 4


class Layout(IntEnum):
    LGSCV = 0
    GSCODEC = 1

    @property
    def bit_depth(self) -> int:
        return 10 if self is Layout.LGSCV else 8

    @property
    def rotation_parts(self) -> tuple[slice, slice]:
        """Which of w, x, y, z the videos rotation-a and rotation-b hold."""
        return (slice(0, 3), slice(3, 4)) if self is Layout.LGSCV else (slice(1, 4), slice(0, 1))


class Slot(NamedTuple):
    """A video's place in a payload."""

    name: str
    plane_count: int


_COMMON_SLOTS = (
    Slot("position-high", 3),
    Slot("position-low", 3),
    Slot("rotation-a", 3),
    Slot("rotation-b", 1),
    Slot("scale", 3),
    Slot("opacity", 1),
    Slot("dc", 3),
)


def pca_video_count(sh_degree: int) -> int:
    return min(sh_rest_count(sh_degree), _MOST_PCA_VIDEOS)


def slots(layout: Layout, sh_degree: int) -> list[Slot]:
    """The videos of a payload, in order (V.2)."""
    if layout is Layout.LGSCV:
        return [*_COMMON_SLOTS, *(Slot(f"pca-{number}", 3) for number in range(pca_video_count(sh_degree)))]
    return [*_COMMON_SLOTS, *(Slot(f"sh-{number}", 3) for number in range(sh_rest_count(sh_degree)))]


def picture_side(row_count: int) -> int:
    """The side of the smallest allowed square that holds one or more rows (V.4)."""
    return max((isqrt(row_count - 1) // _RUN + 1) * _RUN, _LEAST_SIDE)


def scan(layout: Layout, row_count: int) -> Rows:
    """The cell of each row, as line * side + column (V.4)."""
    if layout is Layout.GSCODEC:
        return np.arange(row_count, dtype=np.int64)
    side = picture_side(row_count)
    runs = np.zeros((side * side // _RUN, 3), np.int64)
    runs[:, 1], runs[:, 2] = np.divmod(np.arange(len(runs)), side // _RUN)
    return (morton_order(runs)[:, None] * _RUN + np.arange(_RUN)).ravel()[:row_count]
