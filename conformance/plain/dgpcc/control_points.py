"""Control points (D.3), with the sampling and the sites of K.2 and K.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..gaussians import Floats
from ..gpcc.predicting import blend_weights

Integers = NDArray[np.int64]


@dataclass
class ControlPoints:
    count: int  # M
    controls: list[list[int]]
    weights: list[list[int]]


def control_points(positions: Floats) -> ControlPoints:
    """(D.3)"""
    offsets = positions.astype(np.float64) - positions.min(axis=0).astype(np.float64)
    side = offsets.max() or 1.0
    points = np.floor(offsets / side * 65535).astype(np.int64)
    picked = sample(points, np.arange(len(points)), block_size=4096, percent=1)
    sites = np.array(list(dict.fromkeys(tuple(points[row]) for row in picked)))  # K.3
    result = ControlPoints(len(sites), [], [])
    for point in points:
        distances = distances_from(point, sites)
        nearest = np.argsort(distances, kind="stable")[:4]
        result.controls.append(nearest.tolist())
        result.weights.append(blend_weights(distances[nearest].tolist()))
    return result


def distances_from(point: Integers, others: Integers) -> Integers:
    distances: Integers = ((others - point) ** 2).sum(axis=1)
    return distances


def parts(points: Integers, rows: Integers) -> tuple[Integers, Integers]:
    """(K.2)"""
    n = len(rows)
    own = points[rows]
    spreads = np.abs(own - own.sum(axis=0) // n).sum(axis=0)
    if spreads.max() == 0:
        return rows[: n // 2], rows[n // 2 :]
    along = own[:, spreads.argmax()]
    median = np.sort(along)[(n - 1) // 2]
    limit = median - 1 if median == along.max() else median
    return rows[along <= limit], rows[along > limit]


def sample(points: Integers, rows: Integers, block_size: int, percent: int) -> list[int]:
    """(K.2)"""
    if len(rows) > block_size:
        return sorted(row for part in parts(points, rows) for row in sample(points, part, block_size, percent))
    gaps = np.full(len(rows), 2**62)
    picked = []
    for _ in range(max(1, len(rows) * percent // 100)):
        k = gaps.argmax()
        picked.append(int(rows[k]))
        gaps = np.minimum(gaps, distances_from(points[rows[k]], points[rows]))
        gaps[k] = -1
    return sorted(picked)
