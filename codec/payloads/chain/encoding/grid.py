"""The integer grid of a run's positions and scales. It follows the Gaussians' size, never their bounding box."""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.geometry.outliers import distinct_sample, largest_size
from gsseq.codec.viewing.fineness import log_small_size

_UNITS_PER_BLUR = 2048
_SMALL_SIZE_IN_BLURS = 3.0
_REACH = 1 << 28
_LARGEST_LOGARITHM = 1000.0
_LARGEST_COEFFICIENT = 256.0


@dataclass(frozen=True)
class Grid:
    origin: Floats
    unit: float
    log_blur: float
    """Detail below this size is taken to be lost in a pixel."""

    def holds(self, frame: Gaussians) -> NDArray[np.bool_]:
        """The rows that fit the grid."""
        held = np.ones(len(frame), np.bool_)
        limits = [(array, _LARGEST_LOGARITHM) for array in (frame.scales, frame.opacities)]
        limits += [(array, _LARGEST_COEFFICIENT) for array in (frame.sh_dc, frame.sh_rest)]
        for array, limit in limits:
            if largest_size(array) > limit:
                held &= (np.abs(array) <= limit).reshape(len(frame), -1).all(axis=1)
        origin, reach = self.origin.astype(np.float64), _REACH * self.unit
        if largest_size(frame.positions) + np.abs(origin).max() > reach:
            held &= (np.abs(frame.positions - origin) <= reach).all(axis=1)
        return held


def choose_grid(frame: Gaussians) -> Grid:
    """Rows that are far beyond the rest, have no say."""
    grid = _grid_around(frame)
    held = np.flatnonzero(grid.holds(frame))
    return _grid_around(frame.take(held)) if 0 < len(held) < len(frame) else grid


def _grid_around(frame: Gaussians) -> Grid:
    rows = distinct_sample(frame.positions)
    positions = frame.positions[rows].astype(np.float64)
    log_blur = log_small_size(frame, rows) - log(_SMALL_SIZE_IN_BLURS)
    origin = np.median(positions, axis=0).astype(np.float32)
    extent = np.quantile(np.abs(positions - origin).max(axis=1), 0.99, method="lower")
    return Grid(origin, float(np.float32(max(np.exp(log_blur) / _UNITS_PER_BLUR, 4 * extent / _REACH))), log_blur)
