"""Balanced k-d trees that only sort points into cells. Their depth is fixed, so no input makes them slow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel, read_only
from gsseq.codec.gaussians import Floats, Rows

Indices = NDArray[np.int32]

_SPREAD_SAMPLES = 8
_BLOCK = 128


@dataclass(frozen=True)
class Tree:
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


def pick_guides(rows: Rows, most: int, random: np.random.Generator) -> Rows:
    """A random sample of at least one of `rows`, whose size is a power of two."""
    count = max(1, min(most, len(rows)))
    return random.choice(rows, 1 << (count.bit_length() - 1), replace=False)


def grow_tree(points: Floats, guides: Rows, per_cell: int, weights: Floats, random: np.random.Generator) -> Tree:
    """Halves `guides` until `per_cell` are left, each time along a column whose weighted spread is large."""
    members = guides.reshape(1, -1)
    columns, thresholds = [np.zeros(1, np.int32)], [np.zeros(1, np.float32)]
    while members.shape[1] > per_cell:
        half = members.shape[1] // 2
        sample = points[members[:, :: max(1, 2 * half // _SPREAD_SAMPLES)].T]
        spread = np.abs(sample[1:] - sample[:-1]).sum(axis=0) * weights
        column = (spread * (1 + random.random(spread.shape, np.float32))).argmax(axis=1)
        values = points[members, column[:, None]]
        order = values.argsort(axis=1, kind="stable")
        columns.append(column.astype(np.int32))
        thresholds.append(np.take_along_axis(values, order[:, half - 1 : half + 1], axis=1).mean(axis=1))
        members = np.take_along_axis(members, order, axis=1).reshape(-1, half)
    return Tree(np.concatenate(columns), np.concatenate(thresholds), members)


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
