"""Decoder of the `lgsc` codec."""

from gsseq.bitstream.errors import StreamError
from gsseq.codec.formats.lgsc.layout import SH_DEGREE
from gsseq.codec.formats.lgsc.reader import parse, reconstruct
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.payloads.interface import Payload


def decode(payload: Payload, count: int, sh_degree: int, /) -> Gaussians:
    """(Q.1)"""
    contents = parse(payload)
    if contents.point_count != count:
        raise StreamError(f"the L-GSC payload has {contents.point_count} Gaussians, but its slice has {count}")
    if sh_degree > SH_DEGREE:
        raise StreamError(f"L-GSC cannot hold SH of degree {sh_degree}")
    return reconstruct(contents, sh_degree)
