"""Entropy decoding of symbol lists and of blocks of coefficients or residuals."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_signed, decode_unsigned, start_decoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.payloads.gpcc.contexts import (
    Integers,
    Kinds,
    RowContexts,
    block_models,
    clamp,
    nonzero_context,
    symbol_context,
    symbol_models,
    updated_recent,
    value_context,
)
from gsseq.codec.payloads.interface import Payload


@kernel
def _decode_symbols(state: CoderState, data: Bytes, models: Models, kinds: Kinds, highest: int, symbols: Bytes) -> None:
    symbol = 0
    for row in range(len(symbols)):
        symbol = min(decode_unsigned(state, data, models, symbol_context(int(kinds[row]), symbol)), highest)
        symbols[row] = symbol


def decode_symbols(coded: Payload, kinds: Kinds, highest: int) -> Bytes:
    """One symbol from 0 to `highest` for each row (G.3)."""
    symbols = np.empty(len(kinds), np.uint8)
    _decode_symbols(*start_decoding(coded), symbol_models(), kinds, highest, symbols)
    return symbols


@kernel
def _decode_block(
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
        if not decode_bit(state, data, nonzero_models, nonzero_context(kind, activity, row, relative)):
            activity[row] = 0
            continue
        recent = int(activity[row])
        for channel in range(channels):
            context = value_context(kind, values, row, relative, channel, recent)
            value = clamp(decode_signed(state, data, value_models, context))
            values[row, channel] = value
            recent = updated_recent(recent, value, channels)
        activity[row] = max(recent, 1)


def decode_block(coded: Payload, contexts: RowContexts, channels: int) -> Integers:
    """A block of `channels` signed integers for each row (G.4)."""
    values = np.zeros((len(contexts.kinds), channels), np.int32)
    _decode_block(
        *start_decoding(coded), *block_models(), contexts.kinds, contexts.relatives, contexts.activity, values
    )
    return values
