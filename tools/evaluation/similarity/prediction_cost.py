"""The cost of the paper's appendix: what G-PCC's predicting transform would have left to code for two frames."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from scipy.spatial import KDTree

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.geometry.morton import morton_codes, morton_order
from gsseq.codec.rendering.camera import Doubles
from gsseq.tools.evaluation.similarity.clouds import BAND_STARTS, Cloud, Spreads, padded_looks
from gsseq.tools.evaluation.similarity.grid import on_grid
from gsseq.tools.evaluation.similarity.wasserstein import squared_shape_distance

_BAND_QPS = np.array([46, 26, 38, 46, 49])
_BAND_WEIGHTS = 2 ** ((_BAND_QPS.min() - _BAND_QPS) / 6)
_COINCIDENT = 1e-6
"""Stands for a distance of zero, so that a neighbour in the same cell makes the whole prediction."""


def prediction_cost(frame: Cloud, other: Cloud, spreads: Spreads) -> float:
    """D(t, u) for t < u."""
    points = on_grid(np.concatenate([frame.positions, other.positions]))
    order = morton_order(points)
    shapes = np.concatenate([frame.covariances, other.covariances])[order] / spreads.mean_trace
    looks = np.concatenate(padded_looks([frame, other]))[order]
    band_starts = BAND_STARTS[: np.searchsorted(BAND_STARTS, looks.shape[1]) + 1]
    deviations = np.sqrt(spreads.band_variances)
    band_weights = np.divide(_BAND_WEIGHTS, deviations, out=np.zeros_like(deviations), where=deviations > 0)
    total = 0.0
    for rows, neighbours, weights in _predictions(points[order]):
        total += _sum_costs(shapes, looks, rows, neighbours, weights, band_starts, band_weights, np.empty(6))
    return total / len(points)


def _predictions(points: Rows) -> Iterator[tuple[Rows, Rows, Doubles]]:
    """For each level of detail: the rows that it removes, their nearest kept rows, and the weights of those."""
    kept = np.arange(len(points))
    distinct = _firsts_in_cells(points)
    # A search among coincident points is quadratic, and their nearest neighbours are known to be at distance zero.
    spacing = _tree(points[distinct]).query(points, [2])[0][:, 0]
    cells = morton_codes(points)
    twins = np.flatnonzero(cells[1:] == cells[:-1])
    spacing[twins] = spacing[twins + 1] = 0
    voxel = max(2.0, float(np.median(spacing)))
    while len(kept) > 3:
        firsts = _firsts_in_cells((points[kept] / voxel).astype(np.int64))
        removed, kept = np.delete(kept, firsts), kept[firsts]
        distances, nearest = _tree(points[kept]).query(points[removed], [1, 2, 3][: len(kept)])
        weights = 1 / np.maximum(distances, _COINCIDENT)
        yield removed, kept[nearest], weights / weights.sum(axis=1, keepdims=True)
        voxel *= 2


def _firsts_in_cells(cells: Rows) -> Rows:
    return np.sort(np.unique(morton_codes(cells), return_index=True)[1])


def _tree(points: Rows) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


@kernel
def _sum_costs(
    shapes: Doubles,
    looks: Floats,
    rows: Rows,
    neighbours: Rows,
    weights: Doubles,
    band_starts: Rows,
    band_weights: Doubles,
    predicted_shape: Doubles,
) -> float:
    total = 0.0
    for index in range(len(rows)):
        row, near, share = rows[index], neighbours[index], weights[index]
        for entry in range(6):
            predicted_shape[entry] = 0.0
            for k in range(len(near)):
                predicted_shape[entry] += share[k] * shapes[near[k], entry]
        total += sqrt(squared_shape_distance(shapes[row], predicted_shape))
        for band in range(len(band_starts) - 1):
            squares = 0.0
            for column in range(band_starts[band], band_starts[band + 1]):
                residual = np.float64(looks[row, column])
                for k in range(len(near)):
                    residual -= share[k] * looks[near[k], column]
                squares += residual * residual
            total += band_weights[band] * sqrt(squares / (band_starts[band + 1] - band_starts[band]))
    return total
