"""The binary tree that places new rows in cells, and the order in which they then stand (H.8)."""

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, bit_length, quotient, wide

TREE_BITS = 31
TREE_OFFSET = 1 << (TREE_BITS - 1)
MAX_DEPTH = 3 * TREE_BITS

# A node on the stack of a walk through the tree: its corner, then these.
DEPTH, START, COUNT, HISTORY = 3, 4, 5, 6
# How a split shared out its rows. A node's history holds the last three, two bits each.
BOTH_SIDES, LOW_SIDE, HIGH_SIDE = range(3)


def new_stack(count: int) -> Longs:
    stack = np.zeros((MAX_DEPTH + 2, 7), np.int64)
    stack[0, COUNT] = count
    return stack


@inline
def split_place(depth: int) -> int:
    return TREE_BITS - 1 - depth // 3


@inline
def is_leaf(count: int, depth: int, leaf_shift: int) -> bool:
    return count < 2 or split_place(depth) < leaf_shift


@inline
def count_context(count: int) -> int:
    """The integer context of how uneven a split is. Those below 10 overlap the models of `split_model`."""
    return 6 + count if count < 10 else 12 + min(bit_length(count), 10)


@inline
def split_model(count: int, depth: int, history: int) -> int:
    """The model of whether one side is empty; the next one is that of which."""
    bulk = count - 2 if count < 6 else min(bit_length(count) + 1, 7)
    return 2 * (((bulk * 3 + depth % 3) * 3 + (history >> 4)) * 2 + (1 if history & 15 else 0))


@inline
def split_node(stack: Longs, top: int, low_count: int) -> int:
    """Replaces the node at `top` by its occupied halves, the low one uppermost, and gives the new top."""
    depth, count = wide(stack[top, DEPTH]), wide(stack[top, COUNT])
    sides = HIGH_SIDE if low_count == 0 else LOW_SIDE if low_count == count else BOTH_SIDES
    stack[top, DEPTH] = depth + 1
    stack[top, HISTORY] = (stack[top, HISTORY] << 2 | sides) & 63
    if sides == LOW_SIDE:
        return top
    if sides == BOTH_SIDES:
        for column in range(stack.shape[1]):
            stack[top + 1, column] = stack[top, column]
        stack[top + 1, COUNT] = low_count
    stack[top, depth % 3] += 1 << split_place(depth)
    stack[top, START] += low_count
    stack[top, COUNT] = count - low_count
    return top + 1 if sides == BOTH_SIDES else top


@inline
def cell_size(depth: int, axis: int) -> int:
    return 1 << (TREE_BITS - (depth + 2 - axis) // 3)


@inline
def write_leaf(stack: Longs, top: int, cells: Ints) -> None:
    """A cell is its centre and its depth."""
    depth, start = wide(stack[top, DEPTH]), wide(stack[top, START])
    for rank in range(start, start + wide(stack[top, COUNT])):
        for axis in range(3):
            cells[rank, axis] = wide(stack[top, axis]) - TREE_OFFSET + (cell_size(depth, axis) >> 1)
        cells[rank, DEPTH] = depth


@inline
def part_count(size: int, step: int) -> int:
    """Into how many equal parts a cell's side is cut."""
    return max(quotient(size + (step >> 1), step), 1)


@inline
def part_centre(centre: int, size: int, parts: int, part: int) -> int:
    return centre - (size >> 1) + (part * size + (size >> 1)) // parts


def coarse_to_fine(count: int) -> Longs:
    """Ranks in tree order, so arranged that every start of the list covers the scene evenly."""
    strides = [1 << shift for shift in reversed(range(count.bit_length()))]
    return np.concatenate([np.arange(min(count, 1)), *(np.arange(stride, count, 2 * stride) for stride in strides)])
