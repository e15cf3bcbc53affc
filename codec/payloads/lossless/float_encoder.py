"""Encodes the float columns of a block of rows. Each function mirrors one in float_decoder."""

from gsseq.bitstream.binary_encoder import (
    encode_bit,
    encode_signed,
    encode_uniform,
    encode_unsigned,
    finish_encoding,
    start_encoding,
)
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.lossless.float_model import (
    LOW_BITS_AT_ONCE,
    MAGNITUDE_MASK,
    MANTISSA_BITS,
    STEP,
    BlockState,
    FloatColumns,
    bucket_of,
    exponent_context,
    next_activity,
    predict,
    read_word,
    remember,
    residual_context,
    same_model,
    source_words,
    start_block,
    wrapped,
)
from gsseq.codec.payloads.lossless.layout import History, Sources

# At most 45 modelled bits, each costing at most 16, and 61 plain ones.
_MOST_BYTES_PER_FLOAT = 100


def encode_floats(columns: FloatColumns, history: History, sources: Sources, rows: Bytes) -> bytes:
    state, data = start_encoding(len(rows) * len(columns.offsets) * _MOST_BYTES_PER_FLOAT)
    _encode_rows(state, data, columns, start_block(len(columns.offsets)), history, sources, rows)
    return finish_encoding(state, data)


@inline
def _encode_low_bits(state: CoderState, data: Bytes, length: int, value: int) -> None:
    second = max(length - LOW_BITS_AT_ONCE, 0)
    encode_uniform(state, data, 1 << (length - second), (value & ((1 << length) - 1)) >> second)
    encode_uniform(state, data, 1 << second, value & ((1 << second) - 1))


@inline
def _encode_magnitude(state: CoderState, data: Bytes, models: Models, column: int, magnitude: int, step: int) -> None:
    excess = (magnitude >> MANTISSA_BITS) - step
    if excess < 0:
        encode_unsigned(state, data, models, exponent_context(column), -excess if magnitude else 0)
    if magnitude and excess < MANTISSA_BITS:
        _encode_low_bits(state, data, MANTISSA_BITS - max(excess, 0), magnitude)


@kernel
def _encode_rows(
    state: CoderState,
    data: Bytes,
    columns: FloatColumns,
    block: BlockState,
    history: History,
    sources: Sources,
    rows: Bytes,
) -> None:
    for row in range(len(rows)):
        source = int(sources[row])
        linked = 1 if source >= 0 else 0
        activity = recent_sames = 0
        for column in range(len(columns.offsets)):
            offset, old_word, older_word = int(columns.offsets[column]), 0, 0
            word = read_word(rows, row, offset, columns.byte_flip)
            if linked:
                old_word, older_word = source_words(history, source, offset, columns.byte_flip)
                same = 1 if word == old_word else 0
                encode_bit(state, data, block.models, same_model(column, recent_sames, old_word == older_word), same)
                recent_sames = (2 * recent_sames + same) & 7
                if same:
                    remember(block, linked, column, 0, 0)
                    continue
            base, predicted = predict(columns, block, linked, column, old_word, older_word)
            step = int(columns.predictors[linked, column, STEP])
            bucket = bucket_of(word, step)
            residual = wrapped(bucket - predicted)
            encode_signed(state, data, block.models, residual_context(column, linked, activity), residual)
            remember(block, linked, column, bucket - base, residual)
            activity = next_activity(activity, residual)
            _encode_magnitude(state, data, block.models, column, word & MAGNITUDE_MASK, step)
