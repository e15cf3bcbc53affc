"""Sorts new rows into the cells of a tree, and writes it."""

import numpy as np

from gsseq.bitstream.binary_encoder import encode_bit, encode_raw_bit, encode_unsigned
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.geometry.morton import morton_codes, stable_order
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import tree
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, wide

_LOW_BITS = 15


def tree_order(positions: Ints) -> Rows:
    """The order of the leaves of a tree of any depth."""
    offset = positions.astype(np.int64) + tree.TREE_OFFSET
    order = stable_order(morton_codes(offset & ((1 << _LOW_BITS) - 1)))
    return order[stable_order(morton_codes(offset >> _LOW_BITS)[order])]


def write_cells(writer: Writer, positions: Ints, leaf_shift: int) -> Ints:
    """Gives the cells of rows that are in the decoder's order: `coarse_to_fine` of their `tree_order`."""
    count, ranks = len(positions), tree.coarse_to_fine(len(positions))
    leaves, cells = np.empty_like(positions), np.empty((count, 4), np.int32)
    leaves[ranks] = positions
    _walk(*writer.under(4 * count, "tree"), leaf_shift, leaves, tree.new_stack(count), cells)
    return np.take(cells, ranks, axis=0)


@inline
def _low_count(positions: Ints, start: int, count: int, depth: int) -> int:
    axis, place, low, high = depth % 3, tree.split_place(depth), 0, count
    while low < high:
        middle = (low + high) >> 1
        if (wide(positions[start + middle, axis]) + tree.TREE_OFFSET) >> place & 1:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _walk(
    state: CoderState,
    data: Bytes,
    models: Models,
    leaf_shift: int,
    positions: Ints,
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
        low_count = _low_count(positions, wide(stack[top, tree.START]), count, depth)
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
