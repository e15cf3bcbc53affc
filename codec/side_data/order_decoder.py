"""Decodes the output row of each decoded row (S.5)."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_decoder import decode_bit, decode_signed, decode_uniform, start_decoding
from gsseq.bitstream.binary_models import MAX_UNIFORM, Bytes, CoderState, Models, new_models
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.gof import Payload
from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Rows
from gsseq.codec.side_data.order_models import (
    FAR,
    FAR_MODELS,
    FOLLOW_MODELS,
    Flags,
    full_tree,
    jump_class,
    new_pick_models,
    next_cursor,
    predicted_order,
    use_place,
)


def decode_order(payload: Payload, count: int, previous: Rows) -> Rows:
    """The order of a frame of `count` rows, given that of the frame before (S.5)."""
    state, data = start_decoding(payload)
    removed, added = np.empty(len(previous), np.bool_), np.empty(count, np.bool_)
    _decode_flags(state, data, new_models(2), removed)
    _decode_flags(state, data, new_models(2), added)
    if np.count_nonzero(~removed) != np.count_nonzero(~added):
        raise StreamError("the row order keeps unequal numbers of rows in two frames")
    places = np.empty(count, np.int64)
    if not _decode_picks(state, data, new_pick_models(), full_tree(count), places):
        raise StreamError("the row order picks a row that does not exist")
    return predicted_order(previous, removed, added)[places]


@kernel
def _decode_flags(state: CoderState, data: Bytes, models: Models, flags: Flags) -> None:
    flag = 0
    for row in range(len(flags)):
        flag = decode_bit(state, data, models, flag)
        flags[row] = flag == 1


@inline
def _place_of_rank(tree: NDArray[np.int32], top_step: int, rank: int) -> int:
    place, step = 0, top_step
    while step:
        if place + step < len(tree) and tree[place + step] <= rank:
            place += step
            rank -= int(tree[place])
        step >>= 1
    return place


@kernel
def _decode_picks(state: CoderState, data: Bytes, models: Models, tree: NDArray[np.int32], places: Rows) -> bool:
    cursor, context, top_step = 0, 0, 1
    while 2 * top_step < len(tree):
        top_step *= 2
    for row in range(len(places)):
        unused = len(places) - row
        if decode_bit(state, data, models, FAR_MODELS + context):
            stride = (unused + MAX_UNIFORM - 1) // MAX_UNIFORM
            rank = decode_uniform(state, data, (unused + stride - 1) // stride) * stride
            rank += decode_uniform(state, data, stride)
            context = FAR
        else:
            rank = cursor + decode_signed(state, data, models, context)
            context = jump_class(rank - cursor)
        if rank < 0 or rank >= unused:
            return False
        follows = context != 0 and decode_bit(state, data, models, FOLLOW_MODELS + context) == 1
        cursor = next_cursor(cursor, rank, follows)
        place = _place_of_rank(tree, top_step, rank)
        use_place(tree, place)
        places[row] = place
    return True
