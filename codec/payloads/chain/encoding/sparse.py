"""Writes a list of changed rows."""

from math import log2

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import inline, kernel, subroutine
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
    first = blocks = 0
    for start in range(0, len(around.activity), BLOCK):
        stop = first
        while stop < len(rows) and rows[stop] < start + BLOCK:
            stop += 1
        blocks = write_block(state, data, flag_models, models, around, start, blocks, rows, indices, first, stop)
        first = stop


@subroutine
def write_block(
    state: CoderState,
    data: Bytes,
    flag_models: Models,
    models: Models,
    around: Surroundings,
    start: int,
    blocks: int,
    rows: Ints,
    indices: Ints,
    cursor: int,
    stop: int,
) -> int:
    """The block at row `start`, whose changes are those from `cursor` to `stop`. Gives the next value of `blocks`."""
    coder, occupied = borrow(state), 1 if stop > cursor else 0
    encode_bit(coder, data, flag_models, sparse.block_model(around, start, blocks), occupied)
    for row in range(start, min(start + BLOCK * occupied, len(around.activity))):
        if not around.eligible[unsigned(row)]:
            continue
        nearby, fineness, magnitude = sparse.nearby_activity(around, row), sparse.fineness(around, row), 0
        changed = 1 if cursor < stop and rows[unsigned(cursor)] == row else 0
        encode_bit(coder, data, flag_models, sparse.change_model(around, row, nearby, fineness), changed)
        if changed:
            magnitude = _write_indices(coder, data, models, nearby, fineness, indices[unsigned(cursor)])
            cursor += 1
        sparse.record(around, row, magnitude)
    give_back(coder, state)
    return (blocks << 1 & 2) | occupied


@inline
def _write_indices(state: CoderState, data: Bytes, models: Models, nearby: int, fineness: int, indices: Ints) -> int:
    """Returns the sum of their magnitudes."""
    channels, magnitude = len(indices), 0
    size = sparse.index_size(nearby, fineness, magnitude, channels)
    for channel in range(channels):
        index = wide(indices[channel])
        encode_signed(state, data, models, sparse.index_context(size, magnitude, channel, channels), index)
        if index:
            magnitude += abs(index)
            size = sparse.index_size(nearby, fineness, magnitude, channels)
    return magnitude
