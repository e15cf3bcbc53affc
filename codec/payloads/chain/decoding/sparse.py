"""Reads a list of changed rows (H.11)."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_signed
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.model import sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.integers import Ints, limited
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
    count = blocks = 0
    channels = indices.shape[1]
    for start in range(0, len(rows), BLOCK):
        blocks = (blocks << 1 & 2) | decode_bit(state, data, marks, sparse.block_model(around, start, blocks))
        if not blocks & 1:
            continue
        for row in range(start, min(start + BLOCK, len(rows))):
            if not around.eligible[row]:
                continue
            nearby, fineness, magnitude = sparse.nearby_activity(around, row), sparse.fineness(around, row), 0
            if decode_bit(state, data, marks, sparse.change_model(around, row, nearby, fineness)):
                for channel in range(channels):
                    context = sparse.index_context(nearby, fineness, magnitude, channel, channels)
                    index = limited(decode_signed(state, data, models, context))
                    indices[count, channel] = index
                    magnitude += abs(index)
                rows[count] = row
                count += 1
            sparse.record(around, row, magnitude)
    return count
