"""Spends no bits on the colours that a Gaussian has on its hidden side.

Seen from one side, errors in the SH channels are far from independent. So each channel is rounded knowing the errors
of the earlier ones, and knowing that the later ones can make up for its own, as far as their bits allow.
"""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.model import lanes
from gsseq.codec.payloads.chain.model.colour import COLOUR_SHIFT
from gsseq.codec.payloads.chain.model.integers import Doubles, Ints
from gsseq.codec.payloads.chain.model.lanes import LANES
from gsseq.codec.viewing.facing import KIND_COUNT, sh_metrics

_RIDGES = np.array([0.02, 0.07, 0.25, 0.8], np.float32)
"""What a channel's squared size costs in bits, as a share of what its squared error does."""
RIDGE_BITS = 0.72
"""What a value costs beyond zero, in bits, if it is as large as is usual in its row."""
_LEAST_ROWS = 2000

_f32 = np.float32


class Sides(NamedTuple):
    """One table for each kind and ridge. With no tables, all channels count alike."""

    aims: Floats
    """(tables, channels, details): from the gaps of all channels to the best value of each detail channel."""
    amends: Floats
    """(tables, details, details): how the value chosen for one moves the best values of those after it."""
    precisions: Floats
    """(tables, details)"""


NO_SIDES = Sides(np.empty((0, 0, 0), np.float32), np.empty((0, 0, 0), np.float32), np.empty((0, 0), np.float32))


def tabulate_sides(synthesis: Doubles, kinds: Ints) -> tuple[Sides, Floats]:
    """Also, for each kind, what an error of rounding in DETAIL costs if the later channels make up for it."""
    channels, details = len(synthesis), len(synthesis) - 3
    if not details or len(kinds) < _LEAST_ROWS or not kinds.any():
        return NO_SIDES, np.ones(KIND_COUNT, np.float32)
    basis = synthesis * (1 << COLOUR_SHIFT)
    metrics = basis @ np.kron(sh_metrics(details // 3), np.eye(3)) @ basis.T
    shares = np.exp(np.log(_factored(metrics[:, 3:, 3:] + 0.03 * np.eye(details))[1]).mean(axis=1))
    metrics /= shares[:, None, None]
    lower, precisions = _factored(metrics[:, None, 3:, 3:] + _RIDGES[:, None, None] * np.eye(details))
    upper = lower.swapaxes(-1, -2)
    aims = np.linalg.solve(upper, metrics[:, None, 3:, :]) / precisions[..., None]
    width = -(-details // LANES) * LANES
    tables = np.zeros((len(metrics) * len(_RIDGES), channels + details, width), np.float32)
    tables[:, :channels, :details] = aims.swapaxes(-1, -2).reshape(-1, channels, details)
    tables[:, channels:, :details] = (np.eye(details) - upper).reshape(-1, details, details)
    parts = tables[:, :channels].copy(), tables[:, channels:].copy(), precisions.reshape(-1, details).astype(np.float32)
    return Sides(*parts), shares.astype(np.float32)


def _factored(matrices: Doubles) -> tuple[Doubles, Doubles]:
    """L and D of L^T D L, where L is lower triangular with ones on its diagonal."""
    root = np.linalg.cholesky(matrices[..., ::-1, ::-1])[..., ::-1, ::-1].swapaxes(-1, -2)
    diagonal = np.diagonal(root, axis1=-2, axis2=-1)
    return root / diagonal[..., None], diagonal**2


@inline
def aim_details(
    sides: Sides, kind: int, weight: float, gaps: Floats, aims: Floats, precisions: Floats
) -> tuple[int, float]:
    """From the gaps of COLOUR and DETAIL, in steps. Gives the row's table, or -1, and the ridge within `precisions`."""
    count, energy = len(gaps) - 3, _f32(0)
    if not len(sides.aims):
        for k in range(count):
            aims[k], precisions[k] = gaps[3 + k], weight
        return -1, 0.0
    for k in range(count):
        energy += gaps[3 + k] * gaps[3 + k]
    level = 0
    while level < len(_RIDGES) - 1 and RIDGE_BITS * count > 1.85 * _RIDGES[level] * weight * energy:
        level += 1
    table = kind * len(_RIDGES) + level
    matrix = sides.aims[table]
    for column in range(0, count, LANES):
        total = lanes.zeros()
        for k in range(0, len(gaps), 3):
            x, y, z = (
                lanes.load_whole(matrix[k], column),
                lanes.load_whole(matrix[k + 1], column),
                lanes.load_whole(matrix[k + 2], column),
            )
            total = total + (x * gaps[k] + y * gaps[k + 1] + z * gaps[k + 2])
        lanes.store(aims, column, total)
    for k in range(count):
        precisions[k] = _f32(weight) * sides.precisions[table, k]
    return table, weight * _RIDGES[level]


@inline
def amend(amends: Floats, channel: int, index: int, aims: Floats) -> None:
    """Moves the aims of the later channels, once one has its index."""
    moves, size = amends[channel], _f32(index)
    for k in range(len(aims)):
        aims[k] += moves[k] * size
