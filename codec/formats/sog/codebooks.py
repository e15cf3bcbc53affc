"""The tables through which SOG stores values: 256 levels for numbers, and a palette for whole SH vectors."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import vq

from gsseq.codec.formats.values import Bytes, row_blocks
from gsseq.codec.gaussians import Floats

Labels = NDArray[np.int64]

_LEVELS = 256
_QUANTILES = 1 << 14
_LARGEST_PALETTE = 1 << 16
_ROUNDS = 4


def with_codebook(values: Floats) -> tuple[list[float], Bytes]:
    """256 rising levels from the least value to the greatest, and the nearest one's number for each value."""
    ordered = np.sort(values, axis=None).astype(np.float64) if values.size else np.zeros(1)
    levels = ordered[np.r_[True, np.diff(ordered) > 0]]
    if len(levels) > _LEVELS:
        levels = _spread_levels(ordered)
    codes = np.searchsorted((levels[1:] + levels[:-1]) / 2, values).astype(np.uint8)
    return np.pad(levels, (0, _LEVELS - len(levels)), "edge").tolist(), codes


def _spread_levels(ordered: NDArray[np.float64]) -> NDArray[np.float64]:
    """The squared error is least where the levels' density follows the cube root of the values'."""
    marks = ordered[np.linspace(0, len(ordered) - 1, min(len(ordered), _QUANTILES)).astype(np.intp)]
    marks, repeats = np.unique(marks, return_counts=True)
    if len(marks) <= _LEVELS:
        return marks
    shares = np.diff(marks) ** (2 / 3) * np.cbrt(repeats[1:])
    # The empty stretch before an outlier would take the levels that the rest needs.
    shares = np.minimum(shares, shares[shares <= np.quantile(shares, 0.99)].sum() / 32)
    reached = np.r_[0, np.cumsum(shares)]
    return np.interp(np.linspace(0, reached[-1], _LEVELS), reached, marks)


def with_palette(vectors: Floats) -> tuple[Floats, Labels]:
    """Up to 65,536 vectors, and each row's. Two levels of k-means take a hundredth of the time of one."""
    distinct, rows = np.unique(vectors.view(f"V{vectors[0].nbytes}")[:, 0], return_inverse=True)
    points = distinct.view(np.float32).reshape(len(distinct), -1)
    size = min(1 << len(vectors).bit_length() - 1, _LARGEST_PALETTE)
    if len(points) <= size:
        return points, rows
    coarse, groups = _k_means(points, isqrt(size))
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    palette: list[Floats] = []
    labels = np.empty(len(points), np.int64)
    for group in filter(len, members):
        centres, nearest = _k_means(points[group], 1 + (size - len(coarse)) * len(group) // len(points))
        labels[group] = sum(map(len, palette)) + nearest
        palette.append(centres)
    return np.concatenate(palette), labels[rows]


def _k_means(points: Floats, count: int) -> tuple[Floats, Labels]:
    centres = points[np.random.default_rng(0).choice(len(points), count, replace=False)]
    for _ in range(_ROUNDS):
        labels = np.concatenate([vq(points[rows], centres, check_finite=False)[0] for rows in row_blocks(len(points))])
        sizes = np.bincount(labels, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(labels, column, count) for column in points.T])
        centres = np.where(sizes, sums / np.maximum(sizes, 1), centres).astype(np.float32)
    return centres, labels.astype(np.int64)
