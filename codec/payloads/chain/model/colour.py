"""The linear map between SH coefficients and the colour channels that are coded (H.12)."""

import numpy as np

from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.bitstream.prefetch import prefetch
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.model import lanes
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, wide
from gsseq.codec.payloads.chain.model.lanes import LANES, Lanes, Row

COLOUR_SHIFT = 12
_BLOCK = 8
"""Rows at a time: so few that the processor overlaps their sums with the next rows' loads."""
_AHEAD = 2 * _BLOCK

Channels = tuple[Row, Row]
"""Three channels of each row, and the rest. Both are contiguous."""


def synthesis_matrix(basis: Longs, basis_shifts: Longs) -> Floats:
    """Row k holds the coefficients that one unit of channel k adds. Every entry is exact."""
    return np.ldexp(basis, -(basis_shifts[:, None] + COLOUR_SHIFT)).astype(np.float32)


def flat_sh(gaussians: Gaussians) -> tuple[Floats, Floats]:
    return gaussians.sh_dc, gaussians.sh_rest.reshape(len(gaussians), 3 * gaussians.sh_rest.shape[1])


def transform(source: Channels, rows: Ints, matrix: Floats, target: Channels) -> None:
    """`target = source[rows] @ matrix`, in a fixed order of sums."""
    width = -(-len(matrix) // LANES) * LANES
    # The first three channels go last, so that each vector of the rest is stored as it was summed.
    padded = np.zeros((len(matrix), width), np.float32)
    padded[:, : len(matrix)] = np.roll(matrix, -3, axis=1)
    inputs, sums = scratch(np.float32, 2, _BLOCK, width + LANES)
    _transform(source[0], source[1].reshape(-1), rows, padded, inputs, sums, target[0], target[1].reshape(-1))


@kernel
def _transform(
    first: Row, rest: Row, rows: Ints, matrix: Floats, inputs: Floats, sums: Floats, first_out: Row, rest_out: Row
) -> None:
    # The rest is flat, so that whole vectors can be moved. What spills over a row's end is overwritten by the next row.
    details = len(matrix) - 3
    for start in range(0, len(rows), _BLOCK):
        count = min(_BLOCK, len(rows) - start)
        for later in rows[start + _AHEAD : start + _AHEAD + _BLOCK]:
            prefetch(first[later], 0)
            for column in range(0, details + LANES - 1, LANES):
                prefetch(rest, wide(later) * details + column)
        for k in range(count):
            row = wide(rows[start + k])
            inputs[k, 0], inputs[k, 1], inputs[k, 2] = first[row, 0], first[row, 1], first[row, 2]
            for column in range(0, details, LANES):
                lanes.store(inputs[k], 3 + column, lanes.load(rest, row * details + column))
        for column in range(0, matrix.shape[1], LANES):
            for k in range(0, count, 4):
                _sum_four_rows(inputs, k, matrix, column, sums)
        for k in range(count):
            for column in range(0, details, LANES):
                lanes.store(rest_out, (start + k) * details + column, lanes.load_whole(sums[k], column))
            for channel in range(3):
                first_out[start + k, channel] = sums[k, details + channel]


@inline
def _sum_four_rows(inputs: Floats, first: int, matrix: Floats, column: int, sums: Floats) -> None:
    a = b = c = d = lanes.zeros()
    for triple in range(len(matrix) // 3):
        k = 3 * triple
        x, y = lanes.load_whole(matrix[k], column), lanes.load_whole(matrix[k + 1], column)
        z = lanes.load_whole(matrix[k + 2], column)
        a = a + _weighted(x, y, z, inputs[first], k)
        b = b + _weighted(x, y, z, inputs[first + 1], k)
        c = c + _weighted(x, y, z, inputs[first + 2], k)
        d = d + _weighted(x, y, z, inputs[first + 3], k)
    for k, total in enumerate((a, b, c, d)):
        lanes.store(sums[first + k], column, total)


@inline
def _weighted(x: Lanes, y: Lanes, z: Lanes, weights: Floats, start: int) -> Lanes:
    total: Lanes = x * weights[start] + y * weights[start + 1] + z * weights[start + 2]
    return total
