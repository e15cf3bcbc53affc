"""Decodes the float columns of a block of rows (L.5, L.6)."""

import numpy as np

from gsseq.bitstream.binary_decoder import (
    decode_bit,
    decode_signed,
    decode_uniform,
    decode_unsigned,
    start_decoding,
)
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.lossless.float_model import (
    LOW_BITS_AT_ONCE,
    MAGNITUDE_MASK,
    MANTISSA_BITS,
    STEP,
    UNIT,
    BlockState,
    FloatColumns,
    exponent_context,
    next_activity,
    predict,
    remember,
    residual_context,
    same_model,
    source_words,
    start_block,
    wrapped,
)
from gsseq.codec.payloads.lossless.layout import History, Sources

_BIT_LENGTHS = np.array([value.bit_length() for value in range(1 << 12)], np.uint8)


def decode_floats(payload: Payload, columns: FloatColumns, history: History, sources: Sources, rows: Bytes) -> None:
    """Writes the floats into `rows`, which hold what they inherit from their sources."""
    state, data = start_decoding(payload)
    if not _decode_rows(state, data, columns, start_block(len(columns.offsets)), history, sources, rows):
        raise StreamError("a lossless float is out of range")


@inline
def _decode_low_bits(state: CoderState, data: Bytes, length: int) -> int:
    """`low(length)` (L.6)."""
    second = max(length - LOW_BITS_AT_ONCE, 0)
    first = decode_uniform(state, data, 1 << (length - second))
    return (first << second) | decode_uniform(state, data, 1 << second)


@inline
def _decode_magnitude(state: CoderState, data: Bytes, models: Models, column: int, steps: int, step: int) -> int:
    """The bits below the sign of a float that is `steps` whole steps from zero; out of range if faulty (L.6)."""
    if steps >= UNIT:
        return steps + (step + MANTISSA_BITS - 1) * UNIT
    if steps == 0:
        drop = decode_unsigned(state, data, models, exponent_context(column))
        return (step - drop) * UNIT + _decode_low_bits(state, data, MANTISSA_BITS) if drop else 0
    excess = 11 + int(_BIT_LENGTHS[steps >> 12]) if steps >> 12 else int(_BIT_LENGTHS[steps]) - 1
    length = MANTISSA_BITS - excess
    return (step + excess - 1) * UNIT + (steps << length) + _decode_low_bits(state, data, length)


@kernel
def _decode_rows(
    state: CoderState,
    data: Bytes,
    columns: FloatColumns,
    block: BlockState,
    history: History,
    sources: Sources,
    rows: Bytes,
) -> bool:
    for row in range(len(rows)):
        source = int(sources[row])
        linked = 1 if source >= 0 else 0
        activity = recent_sames = 0
        for column in range(len(columns.offsets)):
            offset, old_word, older_word = int(columns.offsets[column]), 0, 0
            if linked:
                old_word, older_word = source_words(history, source, offset, columns.byte_flip)
                same = decode_bit(state, data, block.models, same_model(column, recent_sames, old_word == older_word))
                recent_sames = (2 * recent_sames + same) & 7
                if same:
                    remember(block, linked, column, 0, 0)
                    continue
            base, predicted = predict(columns, block, linked, column, old_word, older_word)
            residual = decode_signed(state, data, block.models, residual_context(column, linked, activity))
            bucket = wrapped(predicted + residual)
            remember(block, linked, column, bucket - base, residual)
            activity = next_activity(activity, residual)
            step = int(columns.predictors[linked, column, STEP])
            magnitude = _decode_magnitude(state, data, block.models, column, bucket ^ (bucket >> 31), step)
            if not 0 <= magnitude <= MAGNITUDE_MASK:
                return False
            word = magnitude | (bucket & (1 << 31))
            for k in range(4):
                rows[row, offset + k] = (word >> (8 * (k ^ columns.byte_flip))) & 255
    return True
