"""Decodes each row's source in the table before (L.3)."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_signed, decode_unsigned, start_decoding
from gsseq.bitstream.binary_models import INTEGER_MODELS, Bytes, CoderState, Models, new_models
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.lossless.layout import Sources

# The values of link_kind. Each is also the context of the next one.
FRESH, NEXT, IN_STEP, JUMP = 0, 1, 2, 3
JUMP_CONTEXT = 4


def link_models() -> Models:
    return new_models((JUMP_CONTEXT + 1) * INTEGER_MODELS)


def decode_links(payload: Payload, row_count: int, old_count: int) -> Sources:
    sources = np.empty(row_count, np.int32)
    if not _decode_sources(*start_decoding(payload), link_models(), old_count, sources):
        raise StreamError("a lossless link points outside the frame before")
    return sources


@kernel
def _decode_sources(state: CoderState, data: Bytes, models: Models, old_count: int, sources: Sources) -> bool:
    kind, last_row, last_source = FRESH, -1, -1
    for row in range(len(sources)):
        kind = decode_unsigned(state, data, models, kind)
        if kind == FRESH:
            sources[row] = -1
            continue
        source = last_source + (row - last_row if kind == IN_STEP else 1)
        if kind == JUMP:
            source += decode_signed(state, data, models, JUMP_CONTEXT)
        if kind > JUMP or not 0 <= source < old_count:
            return False
        sources[row], last_row, last_source = source, row, source
    return True
