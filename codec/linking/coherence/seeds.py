"""First links: pairs of points whose neighbours lie around them in the same pattern, wherever the two are."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel, scratch, subroutine
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.coherence.cloud import NEIGHBOURS, Cloud, find_neighbours
from gsseq.codec.linking.coherence.vectors import (
    IDENTITY,
    ZERO,
    Matrix,
    Vector,
    apply,
    cross,
    dot,
    length,
    minus,
    plus_outer,
    store_matrix,
    times,
    vector_at,
)
from gsseq.codec.linking.tree import Indices

# The distances to this many neighbours select the pairs whose patterns are compared.
_COMPARED_DISTANCES = 8
_SHORTLIST = 6
_PLACE_WEIGHT = np.float32(2e-4)
_MOST_ZOOM = 1.3
# Lengths are shares of the distance to the furthest neighbour.
_SIDE_TOLERANCE = 0.08
_MISSING = 0.25
_MOST_MISFIT = 0.55
"""As a share of the misfit with every neighbour missing."""
_NO_MISFIT = 1e-3
_BIAS_PER_OCTAVE = 0.05
"""Among equal patterns, as in regular or symmetric meshes, the nearest is the likeliest."""


class Seeds(NamedTuple):
    points: Indices
    sources: Indices
    turns: Floats
    """For each, the matrix that takes offsets around the point to offsets around its source."""
    doubts: Floats
    """For each, its misfit as a share of the next best source's; infinite if it is no seed after all."""

    def likeliest_first(self, most: int | None = None) -> "Seeds":
        best = np.argsort(self.doubts, kind="stable")[: np.count_nonzero(self.doubts < np.inf)][:most]
        return Seeds(self.points[best], self.sources[best], self.turns[best], self.doubts[best])


def find_seeds(old: Cloud, new: Cloud, old_points: Rows, new_points: Rows) -> Seeds:
    """Those of `new_points` whose pattern is found among `old_points`, the likeliest first."""
    find_neighbours(old, old_points)
    find_neighbours(new, new_points)
    count = len(new_points)
    turns, doubts = np.zeros((count, 3, 3), np.float32), np.full(count, np.inf, np.float32)
    seeds = Seeds(new_points.astype(np.int32), np.zeros(count, np.int32), turns, doubts)
    weight = _PLACE_WEIGHT / (np.median(new.distances[new_points, -1]) or new.distances[new_points, -1].max())
    traits = np.ascontiguousarray(_traits(old, old_points, weight).T), _traits(new, new_points, weight)
    room = np.empty(len(old_points), np.float32), scratch(np.int64, _SHORTLIST)
    _match_patterns(old, new, old_points, *traits, seeds, *room)
    return seeds.likeliest_first()


def _traits(cloud: Cloud, points: Rows, place_weight: np.float32) -> Floats:
    """Each pattern's size and relative distances, which no turn changes, and its place to break ties."""
    distances = cloud.distances[points, :_COMPARED_DISTANCES]
    sizes = distances.mean(axis=1, keepdims=True)
    return np.hstack([np.log(sizes), distances / sizes, cloud.points[points] * place_weight])


@kernel
def _match_patterns(
    old: Cloud,
    new: Cloud,
    old_points: Rows,
    old_traits: Floats,
    new_traits: Floats,
    seeds: Seeds,
    unlikeness: Floats,
    shortlist: Rows,
) -> None:
    for seed, point in enumerate(seeds.points):
        reach = new.distances[point, NEIGHBOURS - 1]
        if not 0 < reach < np.inf:
            continue
        _rate_traits(old_traits, new_traits[seed], unlikeness)
        least, rival = np.inf, 1.0
        for at in shortlist[: _select_least(unlikeness, shortlist)]:
            source = old_points[at]
            misfit, turn = _best_turn(old, new, source, point, np.exp(old_traits[0, at] - new_traits[seed, 0]))
            way = length(minus(vector_at(old.points, source), vector_at(new.points, point))) / reach
            biased = (misfit + _NO_MISFIT) * (1 + _BIAS_PER_OCTAVE * np.log2(1 + way))
            rival = min(rival, max(least, biased))
            if misfit < _MOST_MISFIT and biased < least:
                least, seeds.sources[seed] = biased, source
                store_matrix(seeds.turns, seed, turn)
        seeds.doubts[seed] = least / rival


@inline
def _rate_traits(old_traits: Floats, traits: Floats, unlikeness: Floats) -> None:
    unlikeness[:] = 0
    for k in range(len(traits)):
        column, trait = old_traits[k], traits[k]
        for at in range(len(unlikeness)):
            unlikeness[at] += abs(column[at] - trait)


@inline
def _select_least(values: Floats, places: Rows) -> int:
    """Fills `places` with those of the least values, and returns how many it holds."""
    count, limit = 0, np.float32(np.inf)
    for at in range(len(values)):
        if values[at] < limit:
            k = min(count, len(places) - 1)
            while k and values[at] < values[places[k - 1]]:
                places[k] = places[k - 1]
                k -= 1
            places[k], count = at, min(count + 1, len(places))
            if count == len(places):
                limit = values[places[count - 1]]
    return count


@inline
def _offset(cloud: Cloud, point: int, rank: int) -> Vector:
    return minus(vector_at(cloud.points, cloud.neighbours[point, rank]), vector_at(cloud.points, point))


@subroutine
def _best_turn(old: Cloud, new: Cloud, source: int, point: int, zoom: float) -> tuple[float, Matrix]:
    """Tries no turn, and each turn that lays one triangle of the point's neighbours on one of the source's."""
    least, best = _misfit(old, new, source, point, IDENTITY), IDENTITY
    if not 1 / _MOST_ZOOM < zoom < _MOST_ZOOM:
        return least, best
    first, second, widest = _offset(new, point, 3), ZERO, 0.0
    for rank in range(_COMPARED_DISTANCES):
        area = length(cross(first, _offset(new, point, rank)))
        if area > widest:
            second, widest = _offset(new, point, rank), area
    tolerance = _SIDE_TOLERANCE * new.distances[point, NEIGHBOURS - 1]
    sides = times((length(first), length(second), length(minus(first, second))), zoom)
    for i in range(NEIGHBOURS):
        if abs(old.distances[source, i] - sides[0]) < tolerance:
            for j in range(NEIGHBOURS):
                a, b = _offset(old, source, i), _offset(old, source, j)
                if max(abs(old.distances[source, j] - sides[1]), abs(length(minus(a, b)) - sides[2])) < tolerance:
                    turn = _turn_between(_axes(first, second), _axes(a, b), zoom)
                    # Beyond a right angle it is more likely the mirror image of a flat patch.
                    if turn[0][0] + turn[1][1] + turn[2][2] > zoom:
                        misfit = _misfit(old, new, source, point, turn)
                        if misfit < least:
                            least, best = misfit, turn
    return least, best


@inline
def _axes(first: Vector, second: Vector) -> Matrix:
    normal = cross(first, second)
    x, z = times(first, 1 / length(first)), times(normal, 1 / length(normal))
    return x, cross(z, x), z


@inline
def _turn_between(start: Matrix, end: Matrix, zoom: float) -> Matrix:
    turn = (ZERO, ZERO, ZERO)
    for k in range(3):
        turn = plus_outer(turn, times(end[k], zoom), start[k])
    return turn


@subroutine
def _misfit(old: Cloud, new: Cloud, source: int, point: int, turn: Matrix) -> float:
    """From 0 to 1: how far the point's nearer neighbours, once turned, are from any of the source's."""
    missing, total = _MISSING * new.distances[point, NEIGHBOURS - 1], 0.0
    for rank in range(_COMPARED_DISTANCES):
        turned, least = apply(turn, _offset(new, point, rank)), missing * missing
        for other in range(NEIGHBOURS):
            gap = minus(turned, _offset(old, source, other))
            least = min(least, dot(gap, gap))
        total += np.sqrt(least)
    return float(total / (_COMPARED_DISTANCES * missing))
