"""Which way is up. No splat file says, so a floor decides, and else the habit of trainers."""

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.geometry.rotations import rotation_matrices
from gsseq.codec.rendering.camera import Doubles

USUAL_UP = np.array([0.0, -1, 0])
"""That of COLMAP, whose axes most trainers keep."""

_CONVENTIONS = (USUAL_UP, np.array([0.0, 0, 1]), -USUAL_UP, np.array([0.0, 0, -1]))
_LEAST_FLATNESS = 0.7
_COSINES = (0.8, 0.9, 0.96, 0.96)
"""The search for a floor's normal narrows through these."""
_LAYERS = 24
_LEAST_FLOOR_SHARE, _MOST_BELOW_SHARE, _LEAST_ABOVE_SHARE = 0.15, 0.03, 0.1


def find_up(sample: Gaussians, front: Doubles | None = None) -> Doubles:
    """`front` points to the viewer of a one-sided capture, whose back wall is no floor."""
    scales = np.sort(sample.scales.astype(np.float64).clip(-60, 60), axis=1)
    areas = np.exp(scales[:, 1] + scales[:, 2]) / (1 + np.exp(-sample.opacities.clip(-30, 30)))
    areas = np.minimum(areas, np.quantile(areas, 0.95))
    axes = rotation_matrices(sample.rotations)
    normals = axes[np.arange(len(sample)), :, sample.scales.argmin(axis=1)]
    normals[scales[:, 1] - scales[:, 0] < _LEAST_FLATNESS] = 0
    for guess in _CONVENTIONS:
        if front is None or abs(front @ guess) < 0.7:
            up = _floor_normal(sample.positions.astype(np.float64), normals, areas / areas.sum(), guess)
            if up is not None:
                return up
    return USUAL_UP


def _floor_normal(positions: Doubles, normals: Doubles, shares: Doubles, up: Doubles) -> Doubles | None:
    """A floor is a thin layer of level discs with much above it and next to nothing below."""
    for cosine in _COSINES:
        level = np.abs(normals @ up) > cosine
        if shares[level].sum() < _LEAST_FLOOR_SHARE:
            return None
        up = (shares[level] * np.sign(normals[level] @ up)) @ normals[level]
        up /= np.linalg.norm(up)
    heights = positions @ up
    low, high = np.quantile(heights, (0.01, 0.99))
    layers = ((heights - low) * (_LAYERS / max(high - low, 1e-300))).clip(0, _LAYERS).astype(np.int64)
    pairs = np.convolve(np.bincount(layers[level], shares[level], _LAYERS + 1), (1, 1), "valid")
    floor = int(pairs.argmax())
    below, above = np.mean(layers < floor - 1), np.mean(layers > floor + 2)
    is_floor = pairs[floor] > _LEAST_FLOOR_SHARE and below < _MOST_BELOW_SHARE and above > _LEAST_ABOVE_SHARE
    return up if is_floor else None
