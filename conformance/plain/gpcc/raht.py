"""The region-adaptive hierarchical transform (G.7)."""

from dataclasses import dataclass
from math import isqrt

from .blocks import Block, clamp

UNITS = 4096


@dataclass
class Node:
    start: int
    middle: int
    share: int
    gain: int
    kind: int
    parent: int


def gain(numerator: int, denominator: int) -> int:
    return max(1, isqrt(UNITS * UNITS * numerator // denominator))


def raht_tree(codes: list[int]) -> list[Node]:
    nodes = [Node(start=0, middle=0, share=0, gain=gain(1, len(codes)), kind=0, parent=0)]
    split(codes, 0, len(codes), 0, nodes)
    return nodes


def split(codes: list[int], start: int, end: int, parent: int, nodes: list[Node]) -> None:
    weight = end - start
    if weight < 2:
        return
    b = (codes[start] ^ codes[end - 1]).bit_length()
    if b == 0:
        middle = (start + end) // 2
        extent = 0
    else:
        middle = next(i for i in range(start, end) if (codes[i] >> (b - 1)) % 2 == 1)
        extent = max(1, min((b + 2) // 3 - 5, 7))
    number = len(nodes)
    nodes.append(
        Node(
            start=start,
            middle=middle,
            share=65536 * (end - middle) // weight,
            gain=gain(weight, (middle - start) * (end - middle)),
            kind=extent + (8 if weight > 4 else 0),
            parent=parent,
        )
    )
    split(codes, start, middle, number, nodes)
    split(codes, middle, end, number, nodes)


def inverse_raht(nodes: list[Node], coefficients: Block) -> Block:
    channels = len(coefficients[0])
    values = [[0] * channels for _ in nodes]
    for c in range(channels):
        values[0][c] = clamp(coefficients[0][c] * nodes[0].gain)
        for k, node in enumerate(nodes[1:], start=1):
            difference = coefficients[k][c] * node.gain
            first = values[node.start][c] - ((difference * node.share) >> 16)
            values[node.start][c] = clamp(first)
            values[node.middle][c] = clamp(first + difference)
    return values
