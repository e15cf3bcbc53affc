"""Sorts new rows into the cells of a tree, and writes it."""

import numpy as np

from gsseq.bitstream.binary_encoder import encode_bit, encode_raw_bit, encode_unsigned
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import tree
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, wide


def write_cells(writer: Writer, positions: Ints, leaf_shift: int) -> tuple[Ints, Ints]:
    """The order in which the decoder gets the rows, and their cells in that order."""
    count = len(positions)
    order, cells = np.arange(count, dtype=np.int32), np.empty((count, 4), np.int32)
    _walk(
        *writer.under(4 * count, "tree"),
        leaf_shift,
        positions,
        order,
        np.empty_like(order),
        tree.new_stack(count),
        cells,
    )
    ranks = tree.coarse_to_fine(count)
    return order[ranks], np.take(cells, ranks, axis=0)


@inline
def _partition(positions: Ints, order: Ints, spare: Ints, start: int, count: int, depth: int) -> int:
    """Moves the rows of the low side to the front, keeping their order, and counts them."""
    axis, bit, low, high = depth % 3, tree.split_place(depth), 0, 0
    for rank in range(start, start + count):
        row = order[rank]
        side = (wide(positions[row, axis]) + tree.TREE_OFFSET) >> bit & 1
        order[start + low] = spare[high] = row
        low, high = low + 1 - side, high + side
    for k in range(high):
        order[start + low + k] = spare[k]
    return low


@kernel
def _walk(
    state: CoderState,
    data: Bytes,
    models: Models,
    leaf_shift: int,
    positions: Ints,
    order: Ints,
    spare: Ints,
    stack: Longs,
    cells: Ints,
) -> None:
    top = 0
    while top >= 0:
        depth, count = wide(stack[top, tree.DEPTH]), wide(stack[top, tree.COUNT])
        if tree.is_leaf(count, depth, leaf_shift):
            tree.write_leaf(stack, top, cells)
            top -= 1
            continue
        low_count = _partition(positions, order, spare, wide(stack[top, tree.START]), count, depth)
        model, fewer = tree.split_model(count, depth, wide(stack[top, tree.HISTORY])), min(low_count, count - low_count)
        encode_bit(state, data, models, model, 1 if fewer == 0 else 0)
        if fewer == 0:
            encode_bit(state, data, models, model + 1, 1 if low_count == 0 else 0)
        else:
            if count > 3:
                encode_unsigned(state, data, models, tree.count_context(count), count // 2 - fewer)
            if 2 * fewer != count:
                encode_raw_bit(state, data, 1 if low_count > fewer else 0)
        top = tree.split_node(stack, top, low_count)
