"""Balanced k-d trees that only sort points into cells. Their depth is fixed, so no input makes them slow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel, read_only
from gsseq.codec.gaussians import Floats, Rows

Indices = NDArray[np.int32]
Cells = tuple[Rows, Rows]
"""Rows ordered by cell, and where each cell starts among them."""

_SPREAD_SAMPLES = 8
_BLOCK = 128


class Tree(NamedTuple):
    """Node 1 is the root, and node n has the children 2n and 2n + 1."""

    columns: Indices
    thresholds: Floats
    members: Rows
    """(cells, guides per cell): the guides that shaped each cell."""

    def cells(self, points: Floats, rows: Rows) -> Indices:
        """The cell of each of `points[rows]`."""
        cells = np.ones(len(rows), np.int32)
        _descend(self.columns, self.thresholds, read_only(points), rows, cells)
        return cells

    def by_cell(self, points: Floats, rows: Rows) -> Cells:
        ordered, starts = np.empty_like(rows), np.zeros(len(self.members) + 2, np.int64)
        _sort_by_cell(self.cells(points, rows), rows, ordered, starts)
        return ordered, starts[:-1]


def pick_guides(rows: Rows, most: int, random: np.random.Generator) -> Rows:
    """A random sample of at least one of `rows`, whose size is a power of two."""
    count = max(1, min(most, len(rows)))
    count = 1 << (count.bit_length() - 1)
    # One from each of `count` stretches: quicker than a free choice, and in the order of memory.
    bounds = np.arange(count + 1) * len(rows) // count
    return rows[bounds[:-1] + (random.random(count) * np.diff(bounds)).astype(np.int64)]


def grow_tree(points: Floats, guides: Rows, per_cell: int, weights: Floats, random: np.random.Generator) -> Tree:
    """Halves `guides` until `per_cell` are left, each time along a column whose weighted spread is large."""
    cells = max(1, len(guides) // per_cell)
    tree = Tree(np.zeros(cells, np.int32), np.zeros(cells, np.float32), guides.reshape(cells, -1).copy())
    varied_weights = weights * (1 + random.random((min(cells, 61), len(weights)), np.float32))
    keys, spread = np.empty(len(guides), np.float32), np.empty_like(weights)
    _grow(read_only(points), tree.members.ravel(), varied_weights, tree.columns, tree.thresholds, keys, spread)
    return tree


@inline
def _widest_column(points: Floats, guides: Rows, weights: Floats, spread: Floats) -> int:
    spread[:] = 0
    stride = max(1, len(guides) // _SPREAD_SAMPLES)
    for at in range(stride, len(guides), stride):
        first, second = points[guides[at - stride]], points[guides[at]]
        for column in range(len(spread)):
            spread[column] += abs(first[column] - second[column])
    widest, most = 0, np.float32(0)
    for column in range(len(spread)):
        if spread[column] * weights[column] > most:
            widest, most = column, spread[column] * weights[column]
    return widest


@inline
def _partition(keys: Floats, guides: Rows, low: int, high: int, pivot: float, or_equal: bool) -> int:
    """Moves keys below `pivot` to the front, without branching on them. Returns where the others start."""
    for at in range(low, high):
        here, front = np.uint64(at), np.uint64(low)
        key, guide = keys[here], guides[here]
        keys[here], guides[here] = keys[front], guides[front]
        keys[front], guides[front] = key, guide
        low += not key > pivot if or_equal else key < pivot
    return low


@inline
def _halve(keys: Floats, guides: Rows) -> np.float32:
    """Moves the guides of the lesser keys to the first half. Returns a value between the halves."""
    half, low, high = len(keys) // 2, 0, len(keys)
    while high - low > 1:
        pivot = keys[(low + high) // 2]
        less = _partition(keys, guides, low, high, pivot, False)
        if half < less:
            high = less
        else:
            # Those equal to the pivot are set apart only if there is no other way to get on.
            low = less if less > low else _partition(keys, guides, low, high, pivot, True)
            if half < low:
                break
    below = keys[0]
    for at in range(half):
        below = max(below, keys[at])
    return np.float32(0.5 * below + 0.5 * keys[half])


@kernel
def _grow(
    points: Floats, guides: Rows, weights: Floats, columns: Indices, thresholds: Floats, keys: Floats, spread: Floats
) -> None:
    start, size = 0, len(guides)
    for node in range(1, len(columns)):
        mine = guides[start : start + size]
        column = _widest_column(points, mine, weights[node % len(weights)], spread)
        for at in range(size):
            keys[at] = points[mine[at], column]
        columns[node], thresholds[node] = column, _halve(keys[:size], mine)
        start += size
        if start == len(guides):
            start, size = 0, size // 2


@kernel
def _descend(columns: Indices, thresholds: Floats, points: Floats, rows: Rows, nodes: Indices) -> None:
    # A block goes down level by level, so that the processor overlaps the look-ups of its rows.
    for start in range(0, len(rows), _BLOCK):
        block, block_rows = nodes[start : start + _BLOCK], rows[start : start + _BLOCK]
        while block[0] < len(columns):
            for k in range(len(block)):
                node = np.uint32(block[k])
                value = points[np.uint64(block_rows[k]), np.uint32(columns[node])]
                block[k] = 2 * block[k] + (value > thresholds[node])
        for k in range(len(block)):
            block[k] -= len(columns)


@kernel
def _sort_by_cell(cells: Indices, rows: Rows, ordered: Rows, starts: Rows) -> None:
    for cell in cells:
        starts[cell + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for at in range(len(rows)):
        ordered[starts[cells[at] + 1]] = rows[at]
        starts[cells[at] + 1] += 1
