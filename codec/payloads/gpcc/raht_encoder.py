"""The forward RAHT, with quantisation."""

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.gpcc.contexts import Integers
from gsseq.codec.payloads.gpcc.raht import GAIN, MIDDLE, SHARE, START, Nodes, RahtTree

# TMC13 rounds magnitudes up only from two thirds, which widens the zero bin.
ROUNDING = 1 / 3


@inline
def _quantised(value: int, per_gain: float) -> int:
    return int(value * per_gain + (ROUNDING if value >= 0 else -ROUNDING))


@kernel
def _forward(nodes: Nodes, values: Integers, coefficients: Integers) -> None:
    for node in range(len(nodes) - 1, 0, -1):
        start, middle, share = nodes[node, START], nodes[node, MIDDLE], nodes[node, SHARE]
        per_gain = 1 / nodes[node, GAIN]
        for channel in range(values.shape[1]):
            difference = int(values[middle, channel]) - int(values[start, channel])
            values[start, channel] += (difference * share) >> 16
            coefficients[node, channel] = _quantised(difference, per_gain)
    for channel in range(values.shape[1]):
        coefficients[0, channel] = _quantised(int(values[0, channel]), 1 / nodes[0, GAIN])


def forward_raht(tree: RahtTree, values: Integers) -> Integers:
    """The quantised coefficients of `values`, which are overwritten."""
    coefficients = np.empty_like(values)
    _forward(tree.nodes, values, coefficients)
    return coefficients
