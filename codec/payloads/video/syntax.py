"""The payload that the three video-based codecs share."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import MAX_SH_DEGREE, Floats, sh_rest_count
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.video.layouts import Layout, Slot, pca_video_count, slots

# Nothing that is computed from smaller numbers can overflow float32.
_LARGEST_FLOAT = 2.0**80


@dataclass(frozen=True)
class Video:
    minimum: Floats
    """For each plane, the value of a sample of 0."""
    step: Floats
    hevc_stream: Payload
    """Empty if every sample is 0."""


@dataclass(frozen=True)
class Pca:
    pca_mean: Floats
    """(3 K,)"""
    pca_basis: NDArray[np.int16]
    """(components, 3 K)"""


@dataclass(frozen=True)
class VideoPayload:
    layout: Layout
    coded_sh_degree: int
    videos: Sequence[Video]
    pca: Pca | None = None


class _Cursor:
    def __init__(self, payload: Payload) -> None:
        self.rest = memoryview(payload)

    def take(self, size: int) -> memoryview:
        if size > len(self.rest):
            raise StreamError("a video payload is cut short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def array(self, code: str, *shape: int) -> NDArray[Any]:
        return np.frombuffer(self.take(np.dtype(code).itemsize * prod(shape)), code).reshape(shape)

    def floats(self, count: int) -> Floats:
        values = self.array("<f4", count)
        if not (np.abs(values) <= _LARGEST_FLOAT).all():
            raise StreamError("a video payload has a minimum, step or mean that is not finite or exceeds 2^80")
        return values


def _parse_pca(cursor: _Cursor, sh_degree: int) -> Pca:
    width = 3 * sh_rest_count(sh_degree)
    return Pca(cursor.floats(width), cursor.array("<i2", 3 * pca_video_count(sh_degree), width))


def _parse_video(cursor: _Cursor, slot: Slot) -> Video:
    minimum, step = cursor.floats(slot.plane_count), cursor.floats(slot.plane_count)
    hevc_size = int(cursor.array("<u8"))
    return Video(minimum, step, cursor.take(hevc_size))


def parse_payload(payload: Payload) -> VideoPayload:
    """The fields of a payload, with its HEVC streams still coded (V.2)."""
    cursor = _Cursor(payload)
    layout_number, coded_sh_degree = cursor.take(2)
    if layout_number > max(Layout):
        raise StreamError(f"a video payload has the unknown layout {layout_number}")
    if coded_sh_degree > MAX_SH_DEGREE:
        raise StreamError(f"a video payload has coded_sh_degree {coded_sh_degree}, which exceeds {MAX_SH_DEGREE}")
    layout = Layout(layout_number)
    pca = _parse_pca(cursor, coded_sh_degree) if layout is Layout.LGSCV and coded_sh_degree else None
    videos = [_parse_video(cursor, slot) for slot in slots(layout, coded_sh_degree)]
    if cursor.rest:
        raise StreamError("a video payload has bytes after its last video")
    return VideoPayload(layout, coded_sh_degree, videos, pca)


def pack_payload(payload: VideoPayload) -> bytes:
    parts: list[Payload] = [bytes((payload.layout, payload.coded_sh_degree))]
    if payload.pca:
        parts += [payload.pca.pca_mean.astype("<f4").tobytes(), payload.pca.pca_basis.astype("<i2").tobytes()]
    for video in payload.videos:
        parts += [video.minimum.astype("<f4").tobytes(), video.step.astype("<f4").tobytes()]
        parts += [len(video.hevc_stream).to_bytes(8, "little"), video.hevc_stream]
    return b"".join(parts)
