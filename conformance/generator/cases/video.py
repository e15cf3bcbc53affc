"""Video payloads that the encoder never writes. The faulty ones break only rules that a decoder has to check."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.video.hevc import PictureFormat
from gsseq.codec.payloads.video.hevc_encoder import encode_hevc
from gsseq.codec.payloads.video.syntax import Video, pack_payload, parse_payload
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.scenes import encoded_gof, moving
from gsseq.conformance.generator.writers.container import overwriting, with_frame, with_payload, with_slice, with_units

_START_CODE = b"\0\0\1"


def _gof(codec: str = "gscodec-s", sh_degree: int = 0) -> Gof:
    return encoded_gof(moving(2, 6, sh_degree), codec)


def _with_first_video(gof: Gof, change: Callable[[Video], Video]) -> Gof:
    payload = parse_payload(gof.slices[0].payload)
    videos = [change(payload.videos[0]), *payload.videos[1:]]
    return with_slice(gof, payload=pack_payload(replace(payload, videos=videos)))


def _with_hevc(edit: Callable[[bytes], bytes]) -> Gof:
    return _with_first_video(_gof(), lambda video: replace(video, hevc_stream=edit(bytes(video.hevc_stream))))


@unusual("V.4")
def lgscv_larger_picture() -> Gof:
    """More rows than a picture of side 32 holds."""
    return encoded_gof(moving(1, 1100), "lgscv")


@unusual(
    "V.3 V.5",
    {
        "no HEVC stream": {"hevc_stream": b""},
        "zero and negative steps": {"step": np.array([0, -0.0, -1], np.float32)},
        "the largest numbers": {"step": np.full(3, 2.0**80, np.float32), "minimum": np.full(3, -(2.0**80), np.float32)},
    },
)
def video_with(changes: dict[str, Any]) -> Gof:
    """The first video has {}."""
    return _with_first_video(_gof("gscodec-d"), lambda video: replace(video, **changes))


@unusual("V.5", {"lgscv": "lgscv", "gscodec-d": "gscodec-d"})
def video_lower_sh_degree(codec: str) -> Gof:
    """A payload of {} has a lower SH degree than its slice."""
    return with_slice(with_frame(_gof(codec, 1), 0, sh_degree=2), sh_degree=2)


@unusual("V.3")
def hevc_zero_bytes() -> Gof:
    """Zero bytes stand before, between and after the NAL units."""
    return _with_hevc(lambda stream: stream.replace(_START_CODE, bytes(5) + _START_CODE) + bytes(3))


@faulty(
    "V.2",
    {
        "the other layout": overwriting(0, b"\0"),
        "layout 2": overwriting(0, b"\2"),
        "coded_sh_degree 5": overwriting(1, b"\5"),
        "a NaN": overwriting(2, b"\xff" * 4),
        "a step above 2 to the 80": overwriting(14, np.float32(2.0**81).tobytes()),
        "a huge hevc_size": overwriting(26, b"\xff" * 8),
        "a byte too many": lambda payload: payload + b"\0",
    },
)
def video_payload_with(edit: Callable[[bytes], bytes]) -> Gof:
    """A video payload has {}."""
    return with_payload(_gof(), edit)


@faulty("V.2")
def video_higher_sh_degree() -> Gof:
    """A payload has a higher SH degree than its slice."""
    return with_slice(_gof("lgscv", 1), sh_degree=0)


@faulty(
    "V.3",
    {
        "a byte before the first unit": lambda stream: b"\1" + stream,
        "no picture": lambda stream: stream.rpartition(_START_CODE)[0],
        "a picture too many": lambda stream: stream + b"".join(stream.rpartition(_START_CODE)[1:]),
        "a unit of another layer": lambda stream: stream.replace(_START_CODE + b"\x40\1", _START_CODE + b"\x40\x09"),
    },
)
def hevc_with(edit: Callable[[bytes], bytes]) -> Gof:
    """An HEVC stream has {}."""
    return _with_hevc(edit)


@faulty(
    "V.3",
    {"size": PictureFormat(48, 3, 8), "chroma format": PictureFormat(32, 1, 8), "bit depth": PictureFormat(32, 3, 10)},
)
def hevc_of_another(form: PictureFormat) -> Gof:
    """A sound HEVC stream has the wrong {}."""
    picture = np.zeros((form.plane_count, form.side, form.side), form.sample_type)
    return _with_hevc(lambda _: encode_hevc([picture], form, 30, inter=False))


@faulty(
    "V.2 V.8",
    {
        "a second I-frame": lambda gof: with_frame(gof, 1, frame_type="I"),
        "a P-frame unit": lambda gof: with_units(gof, UnitType.P_FRAME, None, b""),
        "a frame index": lambda gof: with_slice(gof, frame_index=b"\0"),
        "an odd slice_count": lambda gof: with_slice(with_frame(gof, 1, count=7), count=13),
        "unequal counts": lambda gof: with_frame(gof, 1, count=7),
        "an empty slice": lambda gof: replace(gof, slices=[*gof.slices, SliceData(0, 0, gof.slices[0].payload, b"")]),
    },
)
def gscodec_d_with(change: Callable[[Gof], Gof]) -> Gof:
    """A gscodec-d GoF of two frames has {}."""
    return change(_gof("gscodec-d"))
