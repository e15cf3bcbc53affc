"""The adaptive binary range encoder, for use inside kernels. Each function mirrors one in binary_decoder."""

import numpy as np

from gsseq.bitstream.binary_models import (
    FULL_RANGE,
    INTEGER_MODELS,
    LENGTH_MODELS,
    MAX_LENGTH,
    MIN_RANGE,
    Bytes,
    CoderState,
    Models,
    adapt,
    zero_probability,
)
from gsseq.bitstream.jit import inline, scratch, subroutine

_LOW, _RANGE, _POSITION = 0, 1, 2


def start_encoding(capacity: int) -> tuple[CoderState, Bytes]:
    """The `state` and `data` arguments of the functions below.

    `capacity` must bound the output. Pages that are never written cost no memory, so be generous.
    """
    state = scratch(np.int64, 3)
    state[_RANGE] = FULL_RANGE
    return state, np.empty(capacity + 16, np.uint8)


def make_room(state: CoderState, data: Bytes, more: int) -> Bytes:
    """`data`, or a longer copy of it, with capacity for `more` bytes after those written."""
    position = int(state[_POSITION])
    if position + more <= len(data):
        return data
    longer = np.empty(2 * position + more, np.uint8)
    longer[:position] = data[:position]
    return longer


def finish_encoding(state: CoderState, data: Bytes) -> bytes:
    """The shortest bytes that, followed by zeros, decode to what was encoded."""
    low, width, position = (int(field) for field in state)
    if position > len(data):
        raise OverflowError("the range encoder's capacity was set too low")
    spare_bits = width.bit_length() - 1
    value = (int.from_bytes(data[:position].tobytes(), "big") << 56) + (-(-low >> spare_bits) << spare_bits)
    return value.to_bytes(position + 7, "big").rstrip(b"\0")


@subroutine
def _emit(data: Bytes, position: int, low: int) -> None:
    if position + 4 > len(data):
        return
    for k in range(4):
        data[position + k] = (low >> (48 - 8 * k)) & 255
    if low >= FULL_RANGE:
        position -= 1
        while data[position] == 255:
            data[position] = 0
            position -= 1
        data[position] += 1


@inline
def _narrow(state: CoderState, data: Bytes, offset: int, width: int) -> None:
    low = int(state[_LOW]) + offset
    if width < MIN_RANGE:
        _emit(data, state[_POSITION], low)
        state[_POSITION] += 4
        low = (low & (MIN_RANGE - 1)) << 32
        width <<= 32
    state[_LOW] = low
    state[_RANGE] = width


@inline
def encode_bit(state: CoderState, data: Bytes, models: Models, index: int, bit: int) -> None:
    width = int(state[_RANGE])
    split = (width >> 16) * zero_probability(models, index)
    adapt(models, index, bit)
    _narrow(state, data, split & -bit, width - split if bit else split)


@inline
def encode_uniform(state: CoderState, data: Bytes, count: int, value: int) -> None:
    width = int(state[_RANGE]) // count
    _narrow(state, data, value * width, width)


@inline
def encode_raw_bit(state: CoderState, data: Bytes, bit: int) -> None:
    half = int(state[_RANGE]) >> 1
    _narrow(state, data, half & -bit, half)


@inline
def encode_unsigned(state: CoderState, data: Bytes, models: Models, context: int, value: int) -> None:
    base = context * INTEGER_MODELS
    length = 0
    while length < MAX_LENGTH:
        longer = 1 if value >> length else 0
        encode_bit(state, data, models, base + min(length, LENGTH_MODELS - 1), longer)
        if not longer:
            break
        length += 1
    if length < 2:
        return
    mantissa_model = base + min(LENGTH_MODELS + length - 2, INTEGER_MODELS - 1)
    encode_bit(state, data, models, mantissa_model, (value >> (length - 2)) & 1)
    for shift in range(length - 3, -1, -1):
        encode_raw_bit(state, data, (value >> shift) & 1)


@inline
def encode_signed(state: CoderState, data: Bytes, models: Models, context: int, value: int) -> None:
    encode_unsigned(state, data, models, context, abs(value))
    if value != 0:
        encode_raw_bit(state, data, 1 if value < 0 else 0)
