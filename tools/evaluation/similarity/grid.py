"""Positions on G-PCC's coding grid."""

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.geometry.morton import morton_codes
from gsseq.codec.rendering.camera import Doubles

GRID_BITS = 18


def on_grid(positions: Floats | Doubles) -> NDArray[np.int64]:
    """Finite positions on cubic cells, of which 2^18 span the longest side of their box."""
    offsets = positions - positions.min(axis=0).astype(np.float64)
    return np.asarray(np.rint(offsets * (((1 << GRID_BITS) - 1) / (offsets.max() or 1))), np.int64)


def shared_voxel_share(positions: Floats) -> float:
    """The fraction of the Gaussians whose cell holds another."""
    _, counts = np.unique(morton_codes(on_grid(positions)), return_counts=True)
    return float(counts[counts > 1].sum() / len(positions))


def octree_subset(positions: Floats, limit: int) -> Rows:
    """At most `limit` rows: at the first octree level with enough cells, the one nearest each cell's centroid.

    They come in Morton order, which makes neighbour searches far kinder to the cache.
    """
    codes = morton_codes(on_grid(positions))
    order = np.argsort(codes, kind="stable")
    if len(positions) <= limit:
        return order
    codes, points = codes[order], positions[order].astype(np.float64)
    for shift in range(3 * GRID_BITS, -1, -3):
        starts = np.diff(codes >> shift, prepend=-1) != 0
        if starts.sum() >= limit:
            break
    cells, firsts = np.cumsum(starts) - 1, np.flatnonzero(starts)
    centroids = np.add.reduceat(points, firsts) / np.bincount(cells)[:, None]
    nearest = np.lexsort((np.linalg.norm(points - centroids[cells], axis=1), cells))[firsts]
    thinned = np.linspace(0, len(nearest) - 1, min(limit, len(nearest))).astype(int)
    return np.asarray(order[nearest[thinned]])
