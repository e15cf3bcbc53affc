"""The adaptive binary range decoder, for use inside kernels (spec/binary-coder.md).

It never reads outside `data`: bytes past the end count as zero.
"""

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

_CODE, _RANGE, _POSITION = 0, 1, 2


def start_decoding(payload: bytes | memoryview) -> tuple[CoderState, Bytes]:
    """The `state` and `data` arguments of the functions below (B.2)."""
    data = np.frombuffer(memoryview(payload).toreadonly(), np.uint8)
    state = scratch(np.int64, 3)
    state[:] = int.from_bytes(bytes(payload[:7]).ljust(7, b"\0"), "big"), FULL_RANGE, 7
    return state, data


@subroutine
def _word_at(data: Bytes, position: int) -> int:
    word = 0
    for at in range(position, position + 4):
        word = (word << 8) | (int(data[at]) if at < len(data) else 0)
    return word


@inline
def _narrow(state: CoderState, data: Bytes, code: int, width: int) -> None:
    if width < MIN_RANGE:
        code, width = (code << 32) | _word_at(data, state[_POSITION]), width << 32
        state[_POSITION] += 4
    state[_CODE] = code
    state[_RANGE] = width


@inline
def decode_bit(state: CoderState, data: Bytes, models: Models, index: int) -> int:
    """One bit under the model `index` (B.3)."""
    code, width = int(state[_CODE]), int(state[_RANGE])
    split = (width >> 16) * zero_probability(models, index)
    bit = 1 if code >= split else 0
    adapt(models, index, bit)
    _narrow(state, data, code - (split & -bit), width - split if bit else split)
    return bit


@inline
def decode_decision(state: CoderState, data: Bytes, models: Models, index: int) -> bool:
    """The same as `decode_bit`, and quicker for a caller that branches on the result."""
    code, width = int(state[_CODE]), int(state[_RANGE])
    split = (width >> 16) * zero_probability(models, index)
    if code >= split:
        adapt(models, index, 1)
        _narrow(state, data, code - split, width - split)
        return True
    adapt(models, index, 0)
    _narrow(state, data, code, split)
    return False


@inline
def decode_uniform(state: CoderState, data: Bytes, count: int) -> int:
    """One of `count` equally likely values; `count` is in 1..MAX_UNIFORM (B.4)."""
    code, width = int(state[_CODE]), int(state[_RANGE]) // count
    value = min(code // width, count - 1)
    _narrow(state, data, min(code - value * width, width - 1), width)
    return value


@inline
def decode_raw_bit(state: CoderState, data: Bytes) -> int:
    """An equiprobable bit (B.4)."""
    code, half = int(state[_CODE]), int(state[_RANGE]) >> 1
    bit = 1 if code >= half else 0
    _narrow(state, data, min(code - (half & -bit), half - 1), half)
    return bit


@inline
def decode_unsigned(state: CoderState, data: Bytes, models: Models, context: int) -> int:
    """An integer below 2**32 under the INTEGER_MODELS models of `context` (B.5)."""
    if not decode_decision(state, data, models, context * INTEGER_MODELS):
        return 0
    return _decode_positive(state, data, models, context)


@inline
def _decode_positive(state: CoderState, data: Bytes, models: Models, context: int) -> int:
    base = context * INTEGER_MODELS
    length = 1
    while length < MAX_LENGTH and decode_decision(state, data, models, base + min(length, LENGTH_MODELS - 1)):
        length += 1
    if length == 1:
        return 1
    value = 2 | decode_bit(state, data, models, base + min(LENGTH_MODELS + length - 2, INTEGER_MODELS - 1))
    for _ in range(length - 2):
        value = (value << 1) | decode_raw_bit(state, data)
    return value


@inline
def decode_signed(state: CoderState, data: Bytes, models: Models, context: int) -> int:
    """A magnitude and, unless it is zero, a sign (B.5)."""
    if not decode_decision(state, data, models, context * INTEGER_MODELS):
        return 0
    return _decode_positive(state, data, models, context) * (1 - 2 * decode_raw_bit(state, data))
