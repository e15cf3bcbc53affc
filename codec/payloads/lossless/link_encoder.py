"""Encodes each row's source in the table before. Mirrors link_decoder."""

from gsseq.bitstream.binary_encoder import encode_signed, encode_unsigned, finish_encoding, start_encoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.lossless.layout import Sources
from gsseq.codec.payloads.lossless.link_decoder import FRESH, IN_STEP, JUMP, JUMP_CONTEXT, NEXT, link_models

_MOST_BYTES_PER_LINK = 80


def encode_links(sources: Sources) -> bytes:
    state, data = start_encoding(len(sources) * _MOST_BYTES_PER_LINK)
    _encode_sources(state, data, link_models(), sources)
    return finish_encoding(state, data)


@kernel
def _encode_sources(state: CoderState, data: Bytes, models: Models, sources: Sources) -> None:
    context, last_row, last_source = FRESH, -1, -1
    for row in range(len(sources)):
        source = int(sources[row])
        advance = source - last_source
        kind = FRESH if source < 0 else NEXT if advance == 1 else IN_STEP if advance == row - last_row else JUMP
        encode_unsigned(state, data, models, context, kind)
        if kind == JUMP:
            encode_signed(state, data, models, JUMP_CONTEXT, advance - 1)
        if kind != FRESH:
            last_row, last_source = row, source
        context = kind
