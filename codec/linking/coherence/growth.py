"""Spreads links outwards from a seed. Each point is sought where the links around it say that it came from."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel, subroutine
from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.coherence.cloud import (
    NEIGHBOURS,
    Cloud,
    Nearest,
    find_nearest,
    meet_neighbours,
    room_for_nearest,
)
from gsseq.codec.linking.coherence.seeds import Seeds
from gsseq.codec.linking.coherence.vectors import (
    ZERO,
    Matrix,
    Vector,
    apply,
    cross,
    dot,
    matrix_at,
    minus,
    plus,
    plus_outer,
    store_matrix,
    times,
    vector_at,
)
from gsseq.codec.linking.features import ORIGIN
from gsseq.codec.linking.gain import GainModel, link_gain
from gsseq.codec.linking.tree import Indices

# Lengths are shares of a point's reach: the distance to its furthest neighbour.
_RADIUS = 0.2
_AGREEMENT = 0.35
_STIFFNESS = 1.0
_CANDIDATES = 3
_TIE = 4
"""Looks decide among candidates whose squared distances are within this factor."""
# The error is the running mean, along the way from the seed, of how far links are from where they were sought.
_NO_ERROR, _MOST_ERROR = 1e-3, 0.09
_ERROR_MEMORY = 0.75
_QUEUES = 8


class Growth(NamedTuple):
    """Links between the points of two clouds."""

    old: Cloud
    new: Cloud
    old_features: Floats
    new_features: Floats
    model: GainModel
    sources: Indices
    targets: Indices
    turns: Floats
    """For each linked point, the matrix that takes offsets around it to offsets around its source."""
    errors: Floats
    parents: Indices
    """For each point that is queued, the linked point that asked for it; otherwise -1."""
    followers: Indices
    """The next point in the same queue."""
    queues: Indices
    """The first and last point of each queue. Lesser errors go first, so that true links outrun false ones."""
    region: Indices
    nearest: Nearest
    candidates: Nearest


def start_growth(old: Cloud, new: Cloud, old_features: Floats, new_features: Floats, model: GainModel) -> Growth:
    count = len(new.points)
    sources, parents, followers, region = np.full((4, count), -1, np.int32)
    return Growth(
        *(old, new, old_features, new_features, model),
        sources=sources,
        targets=np.full(len(old.points), -1, np.int32),
        turns=np.empty((count, 3, 3), np.float32),
        errors=np.empty(count, np.float32),
        parents=parents,
        followers=followers,
        queues=np.full((_QUEUES, 2), -1, np.int32),
        region=region,
        nearest=room_for_nearest(NEIGHBOURS + 1),
        candidates=room_for_nearest(_CANDIDATES),
    )


def audition(growth: Growth, seeds: Seeds, size: int) -> Seeds:
    """The seeds that can grow to `size` points, those whose links fit best first. Leaves no link behind."""
    errors = np.full(len(seeds.points), np.inf, np.float32)
    _grow(growth, seeds, size, errors)
    return seeds._replace(doubts=seeds.doubts * (errors + np.float32(_NO_ERROR))).likeliest_first()


def merit(growth: Growth) -> float:
    """The number of links, each counted less for its error."""
    return float(np.sum(1 - growth.errors[growth.sources >= 0] / (2 * _MOST_ERROR), dtype=np.float64))


def grow(growth: Growth, seeds: Seeds) -> None:
    """Grows each seed in turn, as far as it goes."""
    _grow(growth, seeds, len(growth.sources), np.empty(0, np.float32))


@kernel
def _grow(growth: Growth, seeds: Seeds, most: int, audition_errors: Floats) -> None:
    for seed, point in enumerate(seeds.points):
        if growth.sources[point] < 0 and growth.targets[seeds.sources[seed]] < 0:
            _link(growth, point, seeds.sources[seed], matrix_at(seeds.turns, seed), 0.0)
            size = _spread(growth, most)
            if len(audition_errors):
                growth.region[size], total = point, 0.0
                for member in growth.region[: size + 1]:
                    growth.targets[growth.sources[member]] = growth.sources[member] = -1
                    total += growth.errors[member]
                if size == most:
                    audition_errors[seed] = total / size
    if not len(audition_errors):
        # A point that lies apart is nobody's neighbour, so none has asked for it.
        for point in range(len(growth.sources)):
            for neighbour in growth.new.neighbours[point]:
                if growth.sources[neighbour] >= 0:
                    _enqueue(growth, point, neighbour)
        _spread(growth, most)


@inline
def _enqueue(growth: Growth, point: int, parent: int) -> None:
    if growth.sources[point] < 0 and growth.parents[point] < 0 and growth.errors[parent] < _MOST_ERROR:
        queue = growth.queues[int(growth.errors[parent] * ((_QUEUES - 1) / _MOST_ERROR))]
        if queue[0] < 0:
            queue[0] = point
        else:
            growth.followers[queue[1]] = point
        queue[1], growth.parents[point], growth.followers[point] = point, parent, -1


@inline
def _dequeue(growth: Growth) -> int:
    for level in range(_QUEUES):
        point: int = growth.queues[level, 0]
        if point >= 0:
            growth.queues[level, 0] = growth.followers[point]
            return point
    return -1


@subroutine
def _link(growth: Growth, point: int, source: int, turn: Matrix, error: float) -> None:
    growth.sources[point], growth.targets[source], growth.errors[point] = source, point, error
    store_matrix(growth.turns, point, turn)
    for neighbour in growth.new.neighbours[point]:
        _enqueue(growth, neighbour, point)


@subroutine
def _spread(growth: Growth, most: int) -> int:
    """Empties the queues, and links at most `most` points. Lists those as the region, and returns their number."""
    size = 0
    while True:
        point = _dequeue(growth)
        if point < 0:
            return size
        parent, growth.parents[point] = growth.parents[point], -1
        if size == most:
            continue
        meet_neighbours(growth.new, point, growth.nearest)
        reach = float(growth.new.distances[point, NEIGHBOURS - 1])
        origin, turn = _predict(growth, point, parent, reach)
        find_nearest(growth.old, origin, _RADIUS * reach, growth.candidates)
        features = growth.new_features[growth.new.rows[point]]
        features[ORIGIN], features[ORIGIN + 1], features[ORIGIN + 2] = origin
        best, best_gain = -1, -np.inf
        squares = growth.candidates.squares
        for rank, source in enumerate(growth.candidates.points):
            if source >= 0 and growth.targets[source] < 0 and (best < 0 or squares[rank] <= _TIE * squares[best]):
                gain = float(link_gain(growth.model, growth.old_features[growth.old.rows[source]], features))
                if gain > best_gain:
                    best, best_gain = rank, gain
        if best >= 0:
            miss = np.sqrt(squares[best]) / reach
            error = _ERROR_MEMORY * growth.errors[parent] + (1 - _ERROR_MEMORY) * miss
            _link(growth, point, growth.candidates.points[best], turn, error)
            growth.region[size] = point
            size += 1


@inline
def _predict(growth: Growth, point: int, parent: int, reach: float) -> tuple[Vector, Matrix]:
    """The point's origin and turn: its parent's affine motion, refitted to the neighbours that agree with it."""
    old, new = growth.old.points, growth.new.points
    turn = matrix_at(growth.turns, parent)
    start, end = vector_at(new, parent), vector_at(old, growth.sources[parent])
    ridge = _STIFFNESS * reach * reach
    moments, drifts = ((ridge, 0.0, 0.0), (0.0, ridge, 0.0), (0.0, 0.0, ridge)), (ZERO, ZERO, ZERO)
    count, offsets, misses = 1, ZERO, ZERO
    for neighbour in growth.new.neighbours[point]:
        if growth.sources[neighbour] >= 0 and neighbour != parent:
            offset = minus(vector_at(new, neighbour), start)
            miss = minus(minus(vector_at(old, growth.sources[neighbour]), end), apply(turn, offset))
            if dot(miss, miss) < (_AGREEMENT * reach) ** 2:
                count, offsets, misses = count + 1, plus(offsets, offset), plus(misses, miss)
                moments, drifts = plus_outer(moments, offset, offset), plus_outer(drifts, miss, offset)
    centre, mean_miss = times(offsets, 1 / count), times(misses, 1 / count)
    a, b, c = plus_outer(moments, times(offsets, -1.0), centre)
    drifts = plus_outer(drifts, times(misses, -1.0), centre)
    adjugate, scale = (cross(b, c), cross(c, a), cross(a, b)), 1 / dot(a, cross(b, c))
    refitted = (
        plus(turn[0], times(apply(adjugate, drifts[0]), scale)),
        plus(turn[1], times(apply(adjugate, drifts[1]), scale)),
        plus(turn[2], times(apply(adjugate, drifts[2]), scale)),
    )
    at_centre = plus(plus(end, apply(turn, centre)), mean_miss)
    return plus(at_centre, apply(refitted, minus(minus(vector_at(new, point), start), centre))), refitted
