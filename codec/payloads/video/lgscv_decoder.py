"""The lgscv decoder."""

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.video.layouts import Layout
from gsseq.codec.payloads.video.pictures_decoder import decode_set


def decode(payload: Payload, count: int, sh_degree: int, /) -> Gaussians:
    """An lgscv slice (V.7)."""
    return decode_set(payload, Layout.LGSCV, count, sh_degree)
