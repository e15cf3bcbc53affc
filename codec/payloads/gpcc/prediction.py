"""The predicting transform: each point is predicted from its three nearest predecessors (G.5, G.6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import Bytes
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.geometry.morton import Points
from gsseq.codec.payloads.gpcc.contexts import Integers, Kinds, RowContexts, clamp, row_contexts

# Modes 0 to 2 copy that neighbour.
BLEND = 3
WEIGHT_BITS = 8

_WINDOW_BITS = 5
_WINDOW = 1 << _WINDOW_BITS
_FAR = 1 << 62
_KIND_BOUNDS = np.array([1, *(4**bits for bits in range(5, 11))])


@dataclass(frozen=True)
class Neighbours:
    rows: NDArray[np.int64]
    """(N, 3), nearest first."""
    weights: NDArray[np.int64]
    kinds: Kinds
    """How far the nearest is, from 0 to 7."""

    def contexts(self, modes: Bytes) -> RowContexts:
        """The contexts of the residuals (G.6)."""
        relatives = self.rows[np.arange(len(modes)), modes % BLEND]
        return row_contexts(self.kinds + 8 * (modes == BLEND).astype(np.uint8), relatives)


@kernel
def _search(points: Points, rows: NDArray[np.int64], distances: NDArray[np.int64]) -> None:
    for row in range(len(points)):
        x, y, z = points[row, 0], points[row, 1], points[row, 2]
        first = second = third = _FAR
        for back in range(_WINDOW):
            other = max(row - 1 - back, 0)
            dx, dy, dz = points[other, 0] - x, points[other, 1] - y, points[other, 2] - z
            key = ((dx * dx + dy * dy + dz * dz) << _WINDOW_BITS) | back
            third = min(third, max(second, key))
            second = min(second, max(first, key))
            first = min(first, key)
            if third < _WINDOW:
                break
        for rank, key in enumerate((first, second, third)):
            rows[row, rank] = max(row - 1 - (key & (_WINDOW - 1)), 0)
            distances[row, rank] = key >> _WINDOW_BITS


@kernel
def _weigh(distances: NDArray[np.int64], weights: NDArray[np.int64]) -> None:
    for row in range(len(weights)):
        total = 0
        for rank in range(weights.shape[1]):
            weights[row, rank] = ((distances[row, 0] + 1) << WEIGHT_BITS) // (distances[row, rank] + 1)
            total += weights[row, rank]
        weights[row, 0] = 1 << WEIGHT_BITS
        for rank in range(1, weights.shape[1]):
            weights[row, rank] = (weights[row, rank] << WEIGHT_BITS) // total
            weights[row, 0] -= weights[row, rank]


def blend_weights(distances: NDArray[np.int64]) -> NDArray[np.int64]:
    """Weights that sum to 2**WEIGHT_BITS in each row, from its ascending squared distances (G.5)."""
    weights = np.empty_like(distances)
    _weigh(distances, weights)
    return weights


def find_neighbours(points: Points) -> Neighbours:
    """The three nearest of the 32 points before each one (G.5)."""
    rows, distances = np.empty_like(points), np.empty_like(points)
    _search(points, rows, distances)
    kinds = np.searchsorted(_KIND_BOUNDS, distances[:, 0], side="right").astype(np.uint8)
    return Neighbours(rows, blend_weights(distances), kinds)


@inline
def predict(
    values: Integers, rows: NDArray[np.int64], weights: NDArray[np.int64], row: int, mode: int, channel: int
) -> int:
    if mode != BLEND:
        return int(values[rows[row, mode], channel])
    total = 1 << (WEIGHT_BITS - 1)
    for rank in range(3):
        total += weights[row, rank] * int(values[rows[row, rank], channel])
    return total >> WEIGHT_BITS


@kernel
def _add_predictions(rows: NDArray[np.int64], weights: NDArray[np.int64], modes: Bytes, values: Integers) -> None:
    for row in range(1, len(values)):
        for channel in range(values.shape[1]):
            prediction = predict(values, rows, weights, row, int(modes[row]), channel)
            values[row, channel] = clamp(int(values[row, channel]) + prediction)


def add_predictions(neighbours: Neighbours, modes: Bytes, residuals: Integers) -> Integers:
    """Turns residuals into values, in place (G.6)."""
    _add_predictions(neighbours.rows, neighbours.weights, modes, residuals)
    return residuals
