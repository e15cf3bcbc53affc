"""Decodes which rows have a quaternion of zero, and takes their rotations away (S.8)."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_signed, start_decoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.gof import Payload
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.side_data.order_models import Flags
from gsseq.codec.side_data.zeros_models import guess_at, new_zero_models, next_doubt, shift_context, zero_model

_AXIS_ORDERS = tuple(permutations(range(3)))


def decode_zeros(payload: Payload, count: int, previous: Flags) -> Flags:
    """The flags of a frame of `count` codec rows, given those of the frame before (S.8)."""
    zero = np.empty(count, np.bool_)
    _decode_flags(*start_decoding(payload), new_zero_models(), previous, zero)
    return zero


@kernel
def _decode_flags(state: CoderState, data: Bytes, models: Models, previous: Flags, zero: Flags) -> None:
    cursor = doubt = flag = 0
    for row in range(len(zero)):
        guess = guess_at(previous, cursor)
        flag = decode_bit(state, data, models, zero_model(doubt, guess, flag))
        if flag != guess:
            cursor += decode_signed(state, data, models, shift_context(doubt))
        zero[row], cursor, doubt = flag == 1, cursor + 1, next_doubt(doubt, flag != guess)


def without_rotations(gaussians: Gaussians, zero: Flags) -> Gaussians:
    """Each flagged row's scales go to the axes of the scene that they lay nearest to (S.8)."""
    rotations, scales = gaussians.rotations.copy(), gaussians.scales.copy()
    _clear_rotations(zero, rotations, scales)
    return replace(gaussians, rotations=rotations, scales=scales)


@kernel
def _clear_rotations(zero: Flags, rotations: Floats, scales: Floats) -> None:
    for row in range(len(zero)):
        if zero[row]:
            q, s = rotations[row], scales[row]
            a, b, c = _nearest_axes(np.float64(q[0]), np.float64(q[1]), np.float64(q[2]), np.float64(q[3]))
            s[0], s[1], s[2] = s[a], s[b], s[c]
            q[0] = q[1] = q[2] = q[3] = 0


@inline
def _nearest_axes(w: float, x: float, y: float, z: float) -> tuple[int, ...]:
    m = (
        ((w * w + x * x) - (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), (w * w + y * y) - (x * x + z * z), 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), (w * w + z * z) - (x * x + y * y)),
    )
    best, axes = 0.0, _AXIS_ORDERS[0]
    for order in _AXIS_ORDERS:
        agreement = (abs(m[0][order[0]]) + abs(m[1][order[1]])) + abs(m[2][order[2]])
        if agreement > best:
            best, axes = agreement, order
    return axes
