"""Finds each row's nearest earlier rows along a few space-filling curves, in time that no input can spoil (H.7)."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.geometry.morton import spread_bits, stable_order
from gsseq.codec.payloads.chain.model.chains import PARENTS, Graph
from gsseq.codec.payloads.chain.model.integers import Flags, Ints, Longs, quotient, unsigned, wide

_CURVE_OFFSETS = (0, 0x1555, 0x2AAA)
_CELL_BITS = 14
_ROW_BITS = 24
_FARTHEST = 1 << 18
_NOBODY = (1 << 63) - 1


class Search(NamedTuple):
    curves: int
    window: int
    """The rows that are tried on each side along each curve."""
    flatness: int
    """Noisy attributes are best predicted by a broad average, and smooth fields by the nearest rows."""


FOR_FIRST_ROWS, FOR_LATER_ROWS, FOR_FIELDS = Search(2, 3, 4), Search(1, 8, 4), Search(3, 3, 1)


def find_parents(positions: Ints, groups: Flags, first: int, cell_shift: int, search: Search, graph: Graph) -> None:
    """Fills in the graph from row `first` to the last of `positions`. No edge joins two groups."""
    links = np.empty((len(positions), search.curves, 2), np.int32)
    keys = np.empty(len(positions), np.int64)
    for curve, offset in enumerate(_CURVE_OFFSETS[: search.curves]):
        _curve_keys(positions.ravel(), groups, cell_shift, offset, keys)
        _link_along(stable_order(keys), groups, curve, links)
    _search(positions, links, first, cell_shift, search, graph)


@kernel
def _curve_keys(positions: Ints, groups: Flags, cell_shift: int, offset: int, keys: Longs) -> None:
    # Cells wrap around, so that an outlier takes no resolution from the rest.
    mask = (1 << _CELL_BITS) - 1
    for row in range(len(keys)):
        key = wide(groups[row]) << (3 * _CELL_BITS)
        for axis in range(3):
            key |= spread_bits(((wide(positions[3 * row + axis]) >> (cell_shift + 2)) + offset) & mask) << (2 - axis)
        keys[row] = key


@kernel
def _link_along(order: Longs, groups: Flags, curve: int, links: Ints) -> None:
    previous = -1
    for row in order:
        if previous >= 0 and groups[previous] != groups[row]:
            previous = -1
        links[row, curve, 0], links[row, curve, 1] = previous, -1
        if previous >= 0:
            links[previous, curve, 1] = row
        previous = row


@inline
def _distance(positions: Ints, row: int, other: int, cell_shift: int) -> int:
    here, there, square = positions[unsigned(row)], positions[unsigned(other)], 0
    for axis in range(3):
        gap = min(abs((wide(here[axis]) - wide(there[axis])) >> cell_shift), _FARTHEST)
        square += gap * gap
    return square


@inline
def _connect(graph: Graph, row: int, nearest: tuple[int, int, int, int], flatness: int) -> None:
    if nearest[0] == _NOBODY:
        for k in range(PARENTS):
            graph.parents[row, k] = graph.weights[row, k] = 0
        return
    least = nearest[0] >> _ROW_BITS
    softening = (least * flatness >> 2) + 1
    total = 0
    for k in range(PARENTS):
        found = nearest[k] != _NOBODY
        share = quotient((least + softening) << 8, (nearest[k] >> _ROW_BITS) + softening) if found else 0
        graph.parents[row, k] = (nearest[k] if found else nearest[0]) & ((1 << _ROW_BITS) - 1)
        graph.weights[row, k] = share
        total += share
    inverse, remaining = quotient(1 << 24, total), 256
    for k in range(1, PARENTS):
        graph.weights[row, k] = wide(graph.weights[row, k]) * inverse >> 16
        remaining -= wide(graph.weights[row, k])
    graph.weights[row, 0] = remaining


@kernel
def _search(positions: Ints, links: Ints, first: int, cell_shift: int, search: Search, graph: Graph) -> None:
    # From the last row back, each row leaves the lists, so that they only ever hold earlier ones.
    for row in range(len(positions) - 1, first - 1, -1):
        a = b = c = d = _NOBODY
        for curve in range(links.shape[1]):
            for side in range(2):
                other = wide(links[row, curve, side])
                if other >= 0:
                    links[other, curve, 1 - side] = links[row, curve, 1 - side]
                for _ in range(search.window):
                    if other < 0:
                        break
                    key = _distance(positions, row, other, cell_shift) << _ROW_BITS | other
                    key = _NOBODY if (key == a) | (key == b) | (key == c) else key
                    a, key = min(a, key), max(a, key)
                    b, key = min(b, key), max(b, key)
                    c, d = min(c, key), min(d, max(c, key))
                    other = wide(links[other, curve, side])
        _connect(graph, row, (a, b, c, d), search.flatness)


Edges = tuple[int, int, int, int, int, int, int, int]


@inline
def edges_of(graph: Graph, row: int) -> Edges:
    """A row's four parents, then their weights."""
    p, w = graph.parents[unsigned(row)], graph.weights[unsigned(row)]
    return wide(p[0]), wide(p[1]), wide(p[2]), wide(p[3]), wide(w[0]), wide(w[1]), wide(w[2]), wide(w[3])


@inline
def average(values: Ints, edges: Edges, channel: int) -> int:
    a, b, c, d, wa, wb, wc, wd = edges
    first, second = wa * wide(values[a, channel]), wb * wide(values[b, channel])
    return (first + second + wc * wide(values[c, channel]) + wd * wide(values[d, channel]) + 128) >> 8


@inline
def spread(values: Ints, edges: Edges, channel: int, mean: int) -> int:
    """The parents' mean distance from `mean`."""
    a, b, c, d, wa, wb, wc, wd = edges
    first, second = wa * abs(wide(values[a, channel]) - mean), wb * abs(wide(values[b, channel]) - mean)
    return (first + second + wc * abs(wide(values[c, channel]) - mean) + wd * abs(wide(values[d, channel]) - mean)) >> 8
