"""Reads a list of changed rows (H.11)."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_decision, decode_signed
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.model import sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.integers import LIMIT, Ints, limited, unsigned
from gsseq.codec.payloads.chain.model.sparse import BLOCK, Surroundings


def read_changes(reader: Reader, kind: sparse.ListKind, around: Surroundings, channels: int) -> SparseRows:
    rows = np.empty(len(around.activity), np.int32)
    indices = np.empty((len(rows), channels), np.int32)
    count = _read_rows(*reader.under(kind), reader.models(kind[0]), around, rows, indices)
    return SparseRows(rows[:count], indices[:count])


@kernel
def _read_rows(
    state: CoderState, data: Bytes, marks: Models, models: Models, around: Surroundings, rows: Ints, indices: Ints
) -> int:
    coder = borrow(state)
    count = blocks = 0
    for start in range(0, len(rows), BLOCK):
        blocks = (blocks << 1 & 2) | decode_bit(coder, data, marks, sparse.block_model(around, start, blocks))
        if not blocks & 1:
            continue
        for row in range(start, min(start + BLOCK, len(rows))):
            if not around.eligible[unsigned(row)]:
                continue
            nearby, fineness, magnitude = sparse.nearby_activity(around, row), sparse.fineness(around, row), 0
            if decode_decision(coder, data, marks, sparse.change_model(around, row, nearby, fineness)):
                magnitude = _read_indices(coder, data, models, nearby, fineness, indices[unsigned(count)])
                rows[unsigned(count)] = row
                count += 1
            sparse.record(around, row, magnitude)
    give_back(coder, state)
    return count


@inline
def _read_indices(state: CoderState, data: Bytes, models: Models, nearby: int, fineness: int, indices: Ints) -> int:
    """Returns the sum of their magnitudes."""
    channels, magnitude = len(indices), 0
    size = sparse.index_size(nearby, fineness, magnitude, channels)
    for channel in range(channels):
        index = decode_signed(state, data, models, sparse.index_context(size, magnitude, channel, channels))
        indices[channel] = 0
        if index:
            indices[channel] = limited(index)
            magnitude += min(abs(index), LIMIT)
            size = sparse.index_size(nearby, fineness, magnitude, channels)
    return magnitude
