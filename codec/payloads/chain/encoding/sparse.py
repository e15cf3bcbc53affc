"""Writes a list of changed rows."""

from math import log2

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.integers import Ints, wide
from gsseq.codec.payloads.chain.model.sparse import BLOCK, Surroundings


def typical_level(changes: SparseRows, levels: Ints) -> int:
    """A level that puts this list's rows in the same contexts as similar rows of earlier lists."""
    sample = slice(None, None, len(changes.rows) // 256 + 1)
    share = len(changes.rows) / len(levels)
    return round(float(levels[changes.rows[sample]].mean()) + 2 * log2(share) + 6)


def write_changes(writer: Writer, kind: sparse.ListKind, around: Surroundings, changes: SparseRows) -> None:
    coder = writer.under(len(around.activity) // 4 + 2 * changes.indices.size, kind)
    _write_rows(*coder, writer.models(kind[0]), around, changes.rows, changes.indices)


@kernel
def _write_rows(
    state: CoderState, data: Bytes, flag_models: Models, models: Models, around: Surroundings, rows: Ints, indices: Ints
) -> None:
    cursor = blocks = 0
    channels, total = indices.shape[1], len(around.activity)
    for start in range(0, total, BLOCK):
        occupied = 1 if cursor < len(rows) and rows[cursor] < start + BLOCK else 0
        encode_bit(state, data, flag_models, sparse.block_model(around, start, blocks), occupied)
        blocks = (blocks << 1 & 2) | occupied
        if not occupied:
            continue
        for row in range(start, min(start + BLOCK, total)):
            if not around.eligible[row]:
                continue
            nearby, fineness, magnitude = sparse.nearby_activity(around, row), sparse.fineness(around, row), 0
            changed = 1 if cursor < len(rows) and rows[cursor] == row else 0
            encode_bit(state, data, flag_models, sparse.change_model(around, row, nearby, fineness), changed)
            if changed:
                for channel in range(channels):
                    index = wide(indices[cursor, channel])
                    context = sparse.index_context(nearby, fineness, magnitude, channel, channels)
                    encode_signed(state, data, models, context, index)
                    magnitude += abs(index)
                cursor += 1
            sparse.record(around, row, magnitude)
