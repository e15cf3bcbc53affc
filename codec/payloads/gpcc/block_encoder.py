"""Entropy encoding of symbol lists and blocks. Each function mirrors one in block_decoder and gives a section."""

import numpy as np

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed, encode_unsigned, finish_encoding, start_encoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.payloads.gpcc.contexts import (
    Integers,
    Kinds,
    RowContexts,
    block_models,
    nonzero_context,
    symbol_context,
    symbol_models,
    updated_recent,
    value_context,
)
from gsseq.codec.payloads.gpcc.fields import section

_MOST_BYTES_PER_VALUE = 12


@kernel
def _encode_symbols(state: CoderState, data: Bytes, models: Models, kinds: Kinds, symbols: Bytes) -> None:
    previous = 0
    for row in range(len(symbols)):
        encode_unsigned(state, data, models, symbol_context(int(kinds[row]), previous), int(symbols[row]))
        previous = int(symbols[row])


def encode_symbols(symbols: Bytes, kinds: Kinds) -> bytes:
    state, data = start_encoding(_MOST_BYTES_PER_VALUE * len(symbols))
    _encode_symbols(state, data, symbol_models(), kinds, symbols)
    return section(finish_encoding(state, data))


@kernel
def _encode_block(
    state: CoderState,
    data: Bytes,
    nonzero_models: Models,
    value_models: Models,
    kinds: Kinds,
    relatives: Rows,
    activity: Integers,
    values: Integers,
) -> None:
    rows, channels = values.shape
    for row in range(rows):
        kind, relative = int(kinds[row]), relatives[row]
        nonzero = 0
        for channel in range(channels):
            nonzero |= 1 if values[row, channel] else 0
        encode_bit(state, data, nonzero_models, nonzero_context(kind, activity, row, relative), nonzero)
        if not nonzero:
            activity[row] = 0
            continue
        recent = int(activity[row])
        for channel in range(channels):
            value = int(values[row, channel])
            encode_signed(state, data, value_models, value_context(kind, values, row, relative, channel, recent), value)
            recent = updated_recent(recent, value, channels)
        activity[row] = max(recent, 1)


def encode_block(values: Integers, contexts: RowContexts) -> bytes:
    state, data = start_encoding(_MOST_BYTES_PER_VALUE * values.size)
    values = np.ascontiguousarray(values, np.int32)
    _encode_block(state, data, *block_models(), contexts.kinds, contexts.relatives, contexts.activity, values)
    return section(finish_encoding(state, data))
