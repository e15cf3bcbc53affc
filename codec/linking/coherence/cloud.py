"""A frame's positions, sorted so that the nearest ones to any place are found fast."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import kernel, scratch, subroutine
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.coherence.vectors import Vector, vector_at
from gsseq.codec.linking.features import ORIGIN, POSITION
from gsseq.codec.linking.tree import Indices, grow_tree, pick_guides

NEIGHBOURS = 12

_ROWS_PER_CELL = 6
# A search gives up after this many points, so that masses of coincident ones cannot make it slow.
_MOST_VISITS = 400


class Cloud(NamedTuple):
    """Points are numbered in the order of the tree's cells."""

    rows: Rows
    """Each point's feature row."""
    points: Floats
    columns: Indices
    thresholds: Floats
    starts: Rows
    neighbours: Indices
    """Nearest first, or -1 until they are needed."""
    distances: Floats
    """To the neighbours."""


class Nearest(NamedTuple):
    """What `find_nearest` found, nearest first, and its stack."""

    points: Indices
    squares: Floats
    nodes: Indices
    bounds: Floats


def make_cloud(features: Floats, random: np.random.Generator) -> Cloud:
    positions, rows = np.ascontiguousarray(features[:, POSITION:ORIGIN]), np.arange(len(features))
    guides = pick_guides(rows, len(rows) // _ROWS_PER_CELL, random)
    tree = grow_tree(positions, guides, 1, np.ones(3, np.float32), random)
    rows, starts = tree.by_cell(positions, rows)
    neighbours = np.full((len(rows), NEIGHBOURS), -1, np.int32)
    distances = np.empty(neighbours.shape, np.float32)
    return Cloud(rows, positions.take(rows, axis=0), tree.columns, tree.thresholds, starts, neighbours, distances)


def room_for_nearest(count: int) -> Nearest:
    return Nearest(*(scratch(dtype, size) for size in (count, 64) for dtype in (np.int32, np.float32)))


def find_neighbours(cloud: Cloud, points: Rows) -> None:
    _find_neighbours(cloud, points, room_for_nearest(NEIGHBOURS + 1))


@kernel
def _find_neighbours(cloud: Cloud, points: Rows, nearest: Nearest) -> None:
    for point in points:
        meet_neighbours(cloud, point, nearest)


@subroutine
def meet_neighbours(cloud: Cloud, point: int, nearest: Nearest) -> None:
    if cloud.neighbours[point, 0] < 0:
        find_nearest(cloud, vector_at(cloud.points, point), np.inf, nearest)
        for k in range(NEIGHBOURS):
            cloud.neighbours[point, k] = point if nearest.points[k + 1] < 0 else nearest.points[k + 1]
            cloud.distances[point, k] = np.sqrt(nearest.squares[k + 1])


@subroutine
def find_nearest(cloud: Cloud, place: Vector, radius: float, nearest: Nearest) -> None:
    """Fills `nearest` with points within `radius` of `place`, and with -1 where there are too few."""
    found, squares, nodes, bounds = nearest
    x, y, z = np.float32(place[0]), np.float32(place[1]), np.float32(place[2])
    last, cells, visits = len(found) - 1, len(cloud.columns), 0
    for k in range(len(found)):
        found[k], squares[k] = -1, radius * radius
    nodes[0], bounds[0], depth = 1, 0, 1
    while depth and visits < _MOST_VISITS:
        depth -= 1
        node, bound = nodes[depth], bounds[depth]
        if bound >= squares[last]:
            continue
        while node < cells:
            column = cloud.columns[node]
            beyond = (x if column == 0 else y if column == 1 else z) - cloud.thresholds[node]
            node = 2 * node + (beyond > 0)
            nodes[depth], bounds[depth] = node ^ 1, max(bound, beyond * beyond)
            depth += 1
        start = cloud.starts[node - cells]
        stop = min(cloud.starts[node - cells + 1], start + _MOST_VISITS)
        visits += 1 + stop - start
        for point in range(start, stop):
            other = cloud.points[np.uint64(point)]
            dx, dy, dz = other[0] - x, other[1] - y, other[2] - z
            square = dx * dx + dy * dy + dz * dz
            if square < squares[last]:
                k = last
                while k and square < squares[k - 1]:
                    found[k], squares[k] = found[k - 1], squares[k - 1]
                    k -= 1
                found[k], squares[k] = point, square
