"""Writes a list of changed rows."""

from math import log2

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.integers import Ints, unsigned, wide
from gsseq.codec.payloads.chain.model.sparse import BLOCK, Surroundings


def typical_level(rows: Ints | Rows, levels: Ints) -> int:
    """A level that puts a list of these rows in the same contexts as similar rows of earlier lists."""
    return round(float(levels[rows[:: len(rows) // 256 + 1]].mean()) + 2 * log2(len(rows) / len(levels)) + 6)


def write_changes(writer: Writer, kind: sparse.ListKind, around: Surroundings, changes: SparseRows) -> None:
    coder = writer.under(len(around.activity) // 4 + 2 * changes.indices.size, kind)
    _write_rows(*coder, writer.models(kind[0]), around, changes.rows, changes.indices)


@kernel
def _write_rows(
    state: CoderState, data: Bytes, flag_models: Models, models: Models, around: Surroundings, rows: Ints, indices: Ints
) -> None:
    coder, count = borrow(state), len(around.activity)
    cursor = blocks = 0
    for start in range(0, count, BLOCK):
        occupied = 1 if cursor < len(rows) and rows[cursor] < start + BLOCK else 0
        blocks = write_block_flag(coder, data, flag_models, around, start, blocks, occupied)
        for row in range(start, min(start + BLOCK * occupied, count)):
            if cursor < len(rows) and rows[unsigned(cursor)] == row:
                write_changed(coder, data, flag_models, models, around, row, indices[unsigned(cursor)])
                cursor += 1
            else:
                write_unchanged(coder, data, flag_models, around, row)
    give_back(coder, state)


@inline
def write_block_flag(
    coder: CoderState, data: Bytes, flag_models: Models, around: Surroundings, start: int, blocks: int, occupied: int
) -> int:
    """Gives the next value of `blocks`."""
    encode_bit(coder, data, flag_models, sparse.block_model(around, start, blocks), occupied)
    return (blocks << 1 & 2) | occupied


@inline
def write_unchanged(coder: CoderState, data: Bytes, flag_models: Models, around: Surroundings, row: int) -> None:
    if around.eligible[unsigned(row)]:
        nearby, fineness = sparse.nearby_activity(around, row), sparse.fineness(around, row)
        encode_bit(coder, data, flag_models, sparse.change_model(around, row, nearby, fineness), 0)
        sparse.record(around, row, 0)


@inline
def write_changed(
    coder: CoderState, data: Bytes, flag_models: Models, models: Models, around: Surroundings, row: int, indices: Ints
) -> None:
    nearby, fineness = sparse.nearby_activity(around, row), sparse.fineness(around, row)
    encode_bit(coder, data, flag_models, sparse.change_model(around, row, nearby, fineness), 1)
    channels, magnitude = len(indices), 0
    size = sparse.index_size(nearby, fineness, magnitude, channels)
    for channel in range(channels):
        index = wide(indices[channel])
        encode_signed(coder, data, models, sparse.index_context(size, magnitude, channel, channels), index)
        if index:
            magnitude += abs(index)
            size = sparse.index_size(nearby, fineness, magnitude, channels)
    sparse.record(around, row, magnitude)
