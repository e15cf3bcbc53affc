"""The linear map between SH coefficients and the colour channels that are coded (H.12)."""

import numpy as np

from gsseq.bitstream.jit import kernel, subroutine
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.model.integers import Ints, Longs

COLOUR_SHIFT = 14
_BLOCK = 64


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
            for lane in range(count):
                for k in range(3):
                    if out:
                        rest_out[start + lane, out - 3 + k] = sums[k, lane]
                    else:
                        first_out[start + lane, k] = sums[k, lane]


@subroutine
def _sum_three(matrix: Floats, lanes: Floats, out: int, sums: Floats) -> None:
    for k in range(3):
        total = sums[k]
        for lane in range(len(total)):
            total[lane] = 0
        for channel in range(0, len(matrix), 3):
            a, b, c = matrix[channel, out + k], matrix[channel + 1, out + k], matrix[channel + 2, out + k]
            x, y, z = lanes[channel], lanes[channel + 1], lanes[channel + 2]
            for lane in range(len(total)):
                total[lane] = total[lane] + a * x[lane] + b * y[lane] + c * z[lane]


def flat_sh(gaussians: Gaussians) -> tuple[Floats, Floats]:
    return gaussians.sh_dc, gaussians.sh_rest.reshape(len(gaussians), 3 * gaussians.sh_rest.shape[1])
