"""The mean importance of a scene, which sets the steps of all its rows."""

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.encoding.grid import Grid, sample_of, unpadded_rows
from gsseq.codec.payloads.chain.model.integers import Doubles

_BACKDROP_DISTANCE = 8
"""In multiples of the radius that holds three in four rows."""
_MOST_BACKDROP_GAIN = 1.25
"""The factor by which a backdrop may raise the mean."""


def scene_mean(importance: Floats, frame: Gaussians, grid: Grid) -> Floats:
    """Padding does not count. Nor does much of a backdrop, whose Gaussians are huge only because they are far away."""
    positions = frame.positions
    if (rows := unpadded_rows(frame)) is not None and importance[:, rows].any(axis=1).all():
        importance, positions = importance[:, rows], positions[rows]
    mean, backdrop = _capped_mean(importance), _backdrop(positions, grid)
    if backdrop is None:
        return mean
    foreground = _capped_mean(importance[:, ~backdrop])
    return np.where(foreground > 0, np.minimum(mean, _MOST_BACKDROP_GAIN * foreground), mean)


def _capped_mean(importance: Floats) -> Floats:
    """A few giants must not set the steps of all the others."""
    caps = np.quantile(importance[:, sample_of(importance.shape[1])], 0.999, axis=1, keepdims=True)
    return np.asarray(np.minimum(importance, np.where(caps > 0, caps, np.inf)).mean(axis=1, keepdims=True))


def _backdrop(positions: Floats, grid: Grid) -> NDArray[np.bool_] | None:
    """The rows far beyond the rest; None if a sample has none."""

    def squared_distances(points: Floats) -> Doubles:
        offsets = points - grid.origin.astype(np.float64)
        return np.asarray(np.einsum("ni,ni->n", offsets, offsets))

    sample = np.sort(squared_distances(positions[sample_of(len(positions))[::4]]))
    limit = _BACKDROP_DISTANCE**2 * sample[3 * len(sample) // 4]
    return squared_distances(positions) > limit if 0 < limit < sample[-1] else None
