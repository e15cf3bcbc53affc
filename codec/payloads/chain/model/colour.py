"""The linear map between SH coefficients and the colour channels that are coded (H.12)."""

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.model.integers import Ints, Longs

COLOUR_SHIFT = 12
_BLOCK = 96


def synthesis_matrix(basis: Longs, basis_shifts: Longs) -> Floats:
    """Row k holds the coefficients that one unit of channel k adds. Every entry is exact."""
    return np.ldexp(basis, -(basis_shifts[:, None] + COLOUR_SHIFT)).astype(np.float32)


def transform(
    source: tuple[Floats, Floats] | tuple[Ints, Ints],
    rows: Ints,
    matrix: Floats,
    target: tuple[Floats, Floats] | tuple[Ints, Ints],
) -> None:
    """`target = source[rows] @ matrix`, where each side is three channels and the rest, in a fixed order of sums."""
    _transform(
        *source, rows, matrix, np.zeros((len(matrix), _BLOCK), np.float32), np.zeros((3, _BLOCK), np.float32), *target
    )


@kernel
def _transform(
    first: Ints | Floats,
    rest: Ints | Floats,
    rows: Ints,
    matrix: Floats,
    lanes: Floats,
    sums: Floats,
    first_out: Ints | Floats,
    rest_out: Ints | Floats,
) -> None:
    # A block of rows is laid out channel by channel, so that the inner loops are whole vectors.
    for start in range(0, len(rows), _BLOCK):
        count = min(_BLOCK, len(rows) - start)
        for lane in range(count):
            row = rows[start + lane]
            for channel in range(3):
                lanes[channel, lane] = first[row, channel]
            for channel in range(rest.shape[1]):
                lanes[3 + channel, lane] = rest[row, channel]
        for out in range(0, len(matrix), 3):
            _sum_three(matrix, lanes, out, sums)
            target, column = (rest_out[start:], np.uint64(out - 3)) if out else (first_out[start:], np.uint64(0))
            for lane in range(count):
                target[lane, column] = sums[0, lane]
                target[lane, column + np.uint64(1)] = sums[1, lane]
                target[lane, column + np.uint64(2)] = sums[2, lane]


@inline
def _sum_three(matrix: Floats, lanes: Floats, out: int, sums: Floats) -> None:
    red, green, blue = sums[0], sums[1], sums[2]
    for lane in range(_BLOCK):
        red[lane] = green[lane] = blue[lane] = 0
    for k in range(0, len(matrix), 3):
        xr, xg, xb = matrix[k, out], matrix[k, out + 1], matrix[k, out + 2]
        yr, yg, yb = matrix[k + 1, out], matrix[k + 1, out + 1], matrix[k + 1, out + 2]
        zr, zg, zb = matrix[k + 2, out], matrix[k + 2, out + 1], matrix[k + 2, out + 2]
        xs, ys, zs = lanes[k], lanes[k + 1], lanes[k + 2]
        for lane in range(len(red)):
            x, y, z = xs[lane], ys[lane], zs[lane]
            red[lane] += xr * x + yr * y + zr * z
            green[lane] += xg * x + yg * y + zg * z
            blue[lane] += xb * x + yb * y + zb * z


def flat_sh(gaussians: Gaussians) -> tuple[Floats, Floats]:
    return gaussians.sh_dc, gaussians.sh_rest.reshape(len(gaussians), 3 * gaussians.sh_rest.shape[1])
