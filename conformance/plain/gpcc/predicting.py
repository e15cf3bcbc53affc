"""Neighbours and the predicting transform (G.5, G.6)."""

from dataclasses import dataclass

from ..binary_coder import BinaryDecoder
from .blocks import Block, block, clamp, symbol_list
from .geometry import Point


@dataclass
class Neighbours:
    rows: list[int]
    weights: list[int]
    distance_kind: int


def distance(p: Point, q: Point) -> int:
    """(G.5)"""
    return (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2


def blend_weights(distances: list[int]) -> list[int]:
    """(G.5)"""
    shares = [256 * (distances[0] + 1) // (d + 1) for d in distances]
    later = [256 * share // sum(shares) for share in shares[1:]]
    return [256 - sum(later), *later]


def neighbours_of(i: int, points: list[Point]) -> Neighbours:
    """(G.5)"""
    nearest = sorted((distance(points[i], points[max(i - back, 0)]), back) for back in range(1, 33))[:3]
    distances = [d for d, _ in nearest]
    kind = sum(distances[0] >= bound for bound in (1, 4**5, 4**6, 4**7, 4**8, 4**9, 4**10))
    return Neighbours([max(i - back, 0) for _, back in nearest], blend_weights(distances), kind)


class PredictingTransform:
    """(G.6)"""

    def __init__(self, points: list[Point], modes: BinaryDecoder) -> None:
        self.neighbours = [neighbours_of(i, points) for i in range(len(points))]
        self.modes = symbol_list(modes, [near.distance_kind for near in self.neighbours], 3)
        self.activity = [0] * len(points)

    def read_attribute(self, residuals: BinaryDecoder, channels: int) -> Block:
        rows = list(zip(self.neighbours, self.modes, strict=True))
        kinds = [near.distance_kind + (8 if mode == 3 else 0) for near, mode in rows]
        relatives = [near.rows[mode % 3] for near, mode in rows]
        values = block(residuals, kinds, relatives, self.activity, channels)
        for i, (near, mode) in enumerate(rows[1:], start=1):
            for c in range(channels):
                if mode == 3:
                    prediction = (128 + sum(near.weights[k] * values[near.rows[k]][c] for k in range(3))) >> 8
                else:
                    prediction = values[near.rows[mode]][c]
                values[i][c] = clamp(values[i][c] + prediction)
        return values
