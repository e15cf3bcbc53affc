"""Control points, and the motion that they give each Gaussian (D.3, D.5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.geometry.sampling import distinct_rows, farthest_point_sample, nearest_sites
from gsseq.codec.payloads.gpcc.contexts import Integers, clamp
from gsseq.codec.payloads.gpcc.prediction import WEIGHT_BITS, blend_weights

# A pose is a position and a quaternion.
POSE_CHANNELS = 7
POSITION, ROTATION = slice(0, 3), slice(3, 7)
MOMENTUM_BITS = 3
MAX_MOMENTUM = 1 << MOMENTUM_BITS

_GRID_MAX = 65535.0
_BLOCK_SIZE, _PERCENT = 4096, 1
_CONTROLS_PER_ROW = 4


@dataclass(frozen=True)
class Rig:
    """Ties each Gaussian of a period to its nearest control points."""

    control_count: int
    controls: Rows
    """(N, up to 4)"""
    weights: NDArray[np.int64]


def build_rig(positions: Floats) -> Rig:
    """The rig of a period, from the one or more decoded positions of its I-frame (D.3)."""
    offsets = positions.astype(np.float64) - positions.min(axis=0)
    points = (offsets / (offsets.max() or 1.0) * _GRID_MAX).astype(np.int64)
    sites = distinct_rows(points, np.flatnonzero(farthest_point_sample(points, _BLOCK_SIZE, _PERCENT)))
    controls, distances = nearest_sites(points[sites], points, min(_CONTROLS_PER_ROW, len(sites)))
    return Rig(len(sites), controls, blend_weights(distances))


@kernel
def _predict(
    controls: Rows,
    weights: NDArray[np.int64],
    motion: Integers,
    momentum: NDArray[np.int64],
    last_changes: Integers,
    rows: Rows,
    changes: Integers,
) -> None:
    for at, row in enumerate(rows):
        for channel in range(POSE_CHANNELS):
            total = (momentum[channel] * int(last_changes[row, channel])) << (WEIGHT_BITS - MOMENTUM_BITS)
            for rank in range(controls.shape[1]):
                total += weights[row, rank] * int(motion[controls[row, rank], channel])
            changes[at, channel] = clamp((total + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS)


def predict_changes(
    rig: Rig, motion: Integers, momentum: NDArray[np.int64], last_changes: Integers, rows: Rows
) -> Integers:
    """The expected change in the pose of each of `rows` (D.5)."""
    changes = np.empty((len(rows), POSE_CHANNELS), np.int32)
    _predict(rig.controls, rig.weights, motion, momentum, last_changes, rows, changes)
    return changes
