"""Codes which rows have a quaternion of zero, by lining their flags up with those of the frame before.

A codec does not say which rows it has removed and added, so the shifts are found from the flags alone.
"""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed, finish_encoding, start_encoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import inline, kernel, subroutine
from gsseq.codec.side_data.order_models import Flags
from gsseq.codec.side_data.zeros_models import guess_at, new_zero_models, next_doubt, shift_context, zero_model

Places = NDArray[np.int32]

_NEAR = 8
"""Every shift up to this is tried. Longer ones are looked up by the flags that come next."""
_WINDOW = 32
_LONGEST_MATCH = 256
_FAR_COST = _WINDOW - 4


def encode_zeros(zero: Flags, previous: Flags) -> bytes:
    shifts = np.zeros(len(zero), np.int32)
    payloads = [_encode(zero, previous, shifts)]
    if previous.any():
        places = np.zeros(len(previous) | 1, np.int32)
        _index_windows(previous, places)
        _choose_shifts(zero, previous, places, shifts)
        payloads.append(_encode(zero, previous, shifts))
    return min(payloads, key=len)


def _encode(zero: Flags, previous: Flags, shifts: Places) -> bytes:
    state, data = start_encoding(32 * len(zero))
    _encode_flags(state, data, new_zero_models(), zero, previous, shifts)
    return finish_encoding(state, data)


@kernel
def _encode_flags(state: CoderState, data: Bytes, models: Models, zero: Flags, previous: Flags, shifts: Places) -> None:
    cursor = doubt = before = 0
    for row in range(len(zero)):
        flag, guess = 1 if zero[row] else 0, guess_at(previous, cursor)
        encode_bit(state, data, models, zero_model(doubt, guess, before), flag)
        if flag != guess:
            encode_signed(state, data, models, shift_context(doubt), int(shifts[row]))
            cursor += int(shifts[row])
        before, cursor, doubt = flag, cursor + 1, next_doubt(doubt, flag != guess)


@inline
def _slide(window: int, flags: Flags, start: int) -> int:
    """The flags from `start` on as bits, given those from one place before."""
    return (window << 1 | guess_at(flags, start + _WINDOW - 1)) & ((1 << _WINDOW) - 1)


@kernel
def _index_windows(previous: Flags, places: Places) -> None:
    """A hash table of where each run of flags starts."""
    window = 0
    for start in range(1 - _WINDOW, len(previous)):
        window = _slide(window, previous, start)
        places[window % len(places)] = start


@subroutine
def _match_length(zero: Flags, row: int, previous: Flags, cursor: int) -> int:
    length, most = 0, min(len(zero) - row, _LONGEST_MATCH)
    while length < most and guess_at(zero, row + length) == guess_at(previous, cursor + length):
        length += 1
    return length


@kernel
def _choose_shifts(zero: Flags, previous: Flags, places: Places, shifts: Places) -> None:
    """After each wrong guess, the shift that makes the most guesses right, less what it costs."""
    cursor = doubt = window = 0
    for start in range(1 - _WINDOW, 0):
        window = _slide(window, zero, start)
    for row in range(len(zero)):
        window, is_miss = _slide(window, zero, row), guess_at(zero, row) != guess_at(previous, cursor)
        if is_miss:
            best, chosen = _match_length(zero, row + 1, previous, cursor + 1), 0
            for shift in range(-_NEAR, _NEAR + 1):
                gain = _match_length(zero, row, previous, cursor + shift) - abs(shift) - shift_context(doubt)
                if gain > best:
                    best, chosen = gain, shift
            far = int(places[window % len(places)])
            if _match_length(zero, row, previous, far) - _FAR_COST > best:
                chosen = far - cursor
            shifts[row] = chosen
            cursor += chosen
        cursor, doubt = cursor + 1, next_doubt(doubt, is_miss)
