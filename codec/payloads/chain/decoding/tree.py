"""Reads the cells of new rows (H.8)."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_raw_bit, decode_unsigned
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.model import tree
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, wide


def read_cells(reader: Reader, count: int, leaf_shift: int) -> Ints:
    cells = np.empty((count, 4), np.int32)
    if _walk(*reader.under("tree"), leaf_shift, tree.new_stack(count), cells):
        raise StreamError("a chain slice splits a tree node more unevenly than its count allows (H.8)")
    return np.take(cells, tree.coarse_to_fine(count), axis=0)


@kernel
def _walk(state: CoderState, data: Bytes, models: Models, leaf_shift: int, stack: Longs, cells: Ints) -> bool:
    top = 0
    while top >= 0:
        depth, count = wide(stack[top, tree.DEPTH]), wide(stack[top, tree.COUNT])
        if tree.is_leaf(count, depth, leaf_shift):
            tree.write_leaf(stack, top, cells)
            top -= 1
            continue
        model = tree.split_model(count, depth, wide(stack[top, tree.HISTORY]))
        if decode_bit(state, data, models, model):
            low_count = 0 if decode_bit(state, data, models, model + 1) else count
        else:
            low_count = count // 2 - (
                decode_unsigned(state, data, models, tree.count_context(count)) if count > 3 else 0
            )
            if low_count < 1:
                return True
            if 2 * low_count != count and decode_raw_bit(state, data):
                low_count = count - low_count
        top = tree.split_node(stack, top, low_count)
    return False
