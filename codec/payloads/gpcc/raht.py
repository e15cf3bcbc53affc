"""The region-adaptive hierarchical transform in integer lifting form: its tree and its inverse (G.7)."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.geometry.morton import Codes
from gsseq.codec.payloads.gpcc.contexts import Integers, Kinds, RowContexts, clamp, row_contexts

Nodes = NDArray[np.int64]

# Lossy values are held in this many units per quantiser step.
UNITS_PER_STEP = 1 << 12
START, MIDDLE, SHARE, GAIN = range(4)

# One pending sibling for each bit of a Morton code, and for each halving of coincident points.
_STACK = 128


@dataclass(frozen=True)
class RahtTree:
    """Row 0 stands for the mean of all points, and each later row for a split, parents first."""

    nodes: Nodes
    """(N, 4): START and MIDDLE are the first points of the halves, SHARE the second half's weight out of 2**16,
    and GAIN what one unit of the coefficient is worth."""
    kinds: Kinds
    parents: Rows

    def contexts(self) -> RowContexts:
        return row_contexts(self.kinds, self.parents)


@inline
def _middle(codes: Codes, start: int, end: int) -> int:
    """Where the highest bit in which the codes differ turns to 1."""
    first, last = codes[start], codes[end - 1]
    if first == last:
        return (start + end) >> 1
    low, high = start, end - 1
    while high - low > 1:
        probe = (low + high) >> 1
        if codes[probe] ^ first < codes[probe] ^ last:
            low = probe
        else:
            high = probe
    return high


@inline
def _gain(numerator: int, denominator: int, units: int) -> int:
    # The quotient is far below 2**52, so the float root truncates to the integer root.
    return max(1, int(sqrt(units * units * numerator // denominator))) if units > 1 else 1


@inline
def _kind(differing_bits: int, weight: int) -> int:
    """How far apart a node's points lie, from 0 for coincident ones to 7, plus 8 if there are many."""
    extent = 0
    while extent < 7 and differing_bits:
        extent += 1
        differing_bits >>= 18 if extent == 1 else 3
    return extent + (8 if weight > 4 else 0)


@kernel
def _build(codes: Codes, units: int, stack: Nodes, nodes: Nodes, kinds: Kinds, parents: Rows) -> None:
    nodes[0, GAIN] = _gain(1, len(codes), units)
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, len(codes), 0
    pending = 1
    for node in range(1, len(codes)):
        pending -= 1
        start, end, parent = stack[pending, 0], stack[pending, 1], stack[pending, 2]
        middle = _middle(codes, start, end)
        nodes[node, START], nodes[node, MIDDLE] = start, middle
        nodes[node, SHARE] = ((end - middle) << 16) // (end - start)
        nodes[node, GAIN] = _gain(end - start, (middle - start) * (end - middle), units)
        parents[node] = parent
        kinds[node] = _kind(codes[start] ^ codes[end - 1], end - start)
        if end - middle > 1:
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = middle, end, node
            pending += 1
        if middle - start > 1:
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = start, middle, node
            pending += 1


def raht_tree(codes: Codes, lossless: bool) -> RahtTree:
    """The tree over one or more ascending Morton codes (G.7)."""
    count = len(codes)
    tree = RahtTree(np.zeros((count, 4), np.int64), np.zeros(count, np.uint8), np.zeros(count, np.int64))
    units = 1 if lossless else UNITS_PER_STEP
    _build(codes, units, np.empty((_STACK, 3), np.int64), tree.nodes, tree.kinds, tree.parents)
    return tree


@kernel
def _inverse(nodes: Nodes, coefficients: Integers, values: Integers) -> None:
    for channel in range(values.shape[1]):
        values[0, channel] = clamp(int(coefficients[0, channel]) * nodes[0, GAIN])
    for node in range(1, len(nodes)):
        start, middle, share, gain = nodes[node, START], nodes[node, MIDDLE], nodes[node, SHARE], nodes[node, GAIN]
        for channel in range(values.shape[1]):
            difference = int(coefficients[node, channel]) * gain
            first = int(values[start, channel]) - ((difference * share) >> 16)
            values[start, channel] = clamp(first)
            values[middle, channel] = clamp(first + difference)


def inverse_raht(tree: RahtTree, coefficients: Integers) -> Integers:
    """The values of the points (G.7)."""
    values = np.empty_like(coefficients)
    _inverse(tree.nodes, coefficients, values)
    return values
