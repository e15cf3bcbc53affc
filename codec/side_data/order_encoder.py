"""Codes a frame's row order as picks from the order of the frame before."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed, encode_uniform, finish_encoding, start_encoding
from gsseq.bitstream.binary_models import MAX_UNIFORM, Bytes, CoderState, Models, new_models
from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.side_data.order_models import (
    FAR,
    FAR_MODELS,
    FOLLOW_MODELS,
    Flags,
    full_tree,
    inverse,
    jump_class,
    new_pick_models,
    next_cursor,
    predicted_order,
    use_place,
)

RowChanges = tuple[Flags, Flags]
"""Which input rows of the frame before are gone, and which of this frame are new. The others pair up in order."""

_NEAR = 4
_NEAR_SHARE = 128


def encode_order(order: Rows, previous: Rows, changes: RowChanges | None) -> bytes:
    """`changes` is a guess that is used if it helps."""
    shared = min(len(order), len(previous))
    guesses = [(np.arange(len(previous)) >= shared, np.arange(len(order)) >= shared)]
    if changes is not None:
        guesses.append(changes)
    payloads = [_encode(order, previous, *guess) for guess in guesses]
    if len(previous) and 8 * min(map(len, payloads)) > len(order):
        # The frame before is no great help, but the input's own order may be.
        payloads.append(_encode(order, previous, np.ones(len(previous), np.bool_), np.ones(len(order), np.bool_)))
    return min(payloads, key=len)


def _encode(order: Rows, previous: Rows, removed: Flags, added: Flags) -> bytes:
    state, data = start_encoding(32 * len(order) + 4 * len(previous))
    _encode_flags(state, data, new_models(2), removed)
    _encode_flags(state, data, new_models(2), added)
    ranks = inverse(predicted_order(previous, removed, added))[order]
    _rank_among_unused(ranks, full_tree(len(order)))
    _encode_picks(state, data, new_pick_models(), ranks)
    return finish_encoding(state, data)


@kernel
def _encode_flags(state: CoderState, data: Bytes, models: Models, flags: Flags) -> None:
    before = 0
    for row in range(len(flags)):
        flag = 1 if flags[row] else 0
        encode_bit(state, data, models, before, flag)
        before = flag


@kernel
def _rank_among_unused(places: Rows, tree: NDArray[np.int32]) -> None:
    for row in range(len(places)):
        node, rank = int(places[row]), 0
        use_place(tree, node)
        while node:
            rank += int(tree[node])
            node &= node - 1
        places[row] = rank


@kernel
def _encode_picks(state: CoderState, data: Bytes, models: Models, ranks: Rows) -> None:
    cursor, context = 0, 0
    for row in range(len(ranks)):
        unused, rank = len(ranks) - row, int(ranks[row])
        reach = max(_NEAR, unused // _NEAR_SHARE)
        is_far = abs(rank - cursor) > reach
        encode_bit(state, data, models, FAR_MODELS + context, 1 if is_far else 0)
        if is_far:
            stride = (unused + MAX_UNIFORM - 1) // MAX_UNIFORM
            encode_uniform(state, data, (unused + stride - 1) // stride, rank // stride)
            encode_uniform(state, data, stride, rank % stride)
            context = FAR
        else:
            encode_signed(state, data, models, context, rank - cursor)
            context = jump_class(rank - cursor)
        follows = False
        if context:
            following = int(ranks[min(row + 1, len(ranks) - 1)])
            jump = abs(following - rank)
            follows = jump <= abs(following - next_cursor(cursor, rank, False)) and jump <= max(_NEAR, reach // 8)
            encode_bit(state, data, models, FOLLOW_MODELS + context, 1 if follows else 0)
        cursor = next_cursor(cursor, rank, follows)
