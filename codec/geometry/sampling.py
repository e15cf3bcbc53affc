"""Farthest-point sampling and nearest neighbours of integer points, with every tie decided (spec/hgsc.md)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.geometry.morton import Points, morton_codes, stable_order

Axes = NDArray[np.int64]


def _first_part(axes: Axes) -> NDArray[np.bool_]:
    """Which points of a (3, N) block go into its first part. Neither part is empty (K.2)."""
    count = axes.shape[1]
    spreads = [int(np.abs(axis - axis.sum() // count).sum()) for axis in axes]
    if not any(spreads):
        return np.repeat([True, False], [count // 2, count - count // 2])
    axis: Axes = axes[np.argmax(spreads)]
    median = np.partition(axis, (count - 1) // 2)[(count - 1) // 2]
    return axis <= (int(median) - 1 if median == axis.max() else int(median))


def _blocks(points: Points, block_size: int) -> Iterator[tuple[Axes, Rows]]:
    pending = [(np.ascontiguousarray(points.T), np.arange(len(points)))]
    while pending:
        axes, rows = pending.pop()
        if len(rows) > block_size:
            first = _first_part(axes)
            pending += [(axes.take(part, axis=1), rows[part]) for part in map(np.flatnonzero, (first, ~first))]
        elif len(rows):
            yield axes, rows


@kernel
def _pick_farthest(axes: Axes, rows: Rows, picks: int, gaps: NDArray[np.int64], picked: NDArray[np.bool_]) -> None:
    count = len(rows)
    for point in range(count):
        gaps[point] = 1 << 62
    latest = 0
    for _ in range(picks):
        picked[rows[latest]] = True
        # Below every distance, so that a block with no distinct position left still yields new points.
        gaps[latest] = -1
        x, y, z = axes[0, latest], axes[1, latest], axes[2, latest]
        widest = -1
        for point in range(count):
            dx, dy, dz = axes[0, point] - x, axes[1, point] - y, axes[2, point] - z
            gaps[point] = min(gaps[point], dx * dx + dy * dy + dz * dz)
            widest = max(widest, gaps[point])
        latest = 0
        while gaps[latest] != widest:
            latest += 1


def farthest_point_sample(points: Points, block_size: int, percent: int) -> NDArray[np.bool_]:
    """True for `percent` of the points of each block, and for at least one (K.2)."""
    picked, gaps = np.zeros(len(points), np.bool_), np.empty(block_size, np.int64)
    for axes, rows in _blocks(points, block_size):
        _pick_farthest(axes, rows, max(1, len(rows) * percent // 100), gaps, picked)
    return picked


def distinct_rows(points: Points, rows: Rows) -> Rows:
    """The first of the ascending `rows` at each position, in ascending order."""
    codes = morton_codes(np.take(points, rows, axis=0))
    order = stable_order(codes)
    firsts: Rows = order[np.diff(codes[order], prepend=-1) != 0]
    return rows[np.sort(firsts)]


def nearest_sites(sites: Points, points: Points, count: int) -> tuple[Rows, NDArray[np.int64]]:
    """Each point's `count` nearest sites and their squared distances; of two as near, the earlier wins (K.3).

    The sites must be distinct, and at least `count`.
    """
    from scipy.spatial import KDTree  # Slow to import, and most commands never get here.

    tree = KDTree(sites, balanced_tree=False, compact_nodes=False)
    nearest, squares = np.empty((len(points), count), np.int64), np.empty((len(points), count), np.int64)
    pending, asked = np.arange(len(points)), count + 1
    while len(pending):
        asked = min(asked, len(sites))
        distances, found = tree.query(np.take(points, pending, axis=0), range(1, asked + 1))
        # Squares are below 2**44, so rounding recovers them exactly.
        found_squares = np.rint(distances * distances).astype(np.int64)
        tied = np.flatnonzero((found_squares[:, 1:] == found_squares[:, :-1]).any(axis=1))
        found[tied] = np.take_along_axis(found[tied], np.lexsort((found[tied], found_squares[tied])), axis=1)
        nearest[pending], squares[pending] = found[:, :count], found_squares[:, :count]
        if asked == len(sites):
            break
        # Where the last one found ties with the last one wanted, an earlier site may have been passed over.
        pending, asked = pending[found_squares[:, count - 1] == found_squares[:, -1]], 4 * asked
    return nearest, squares
