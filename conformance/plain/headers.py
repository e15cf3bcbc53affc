"""The sequence header and the GoF header (C.4, C.5)."""

import re
from dataclasses import dataclass

from .bits import Bits
from .faults import Unsupported, faulty_if
from .names import read_name

CHAIN, LOSSLESS, GPCC, DGPCC = 1, 2, 3, 4
I_FRAME, P_FRAME, B_FRAME = 0, 1, 2
GOF_MARKER = 0x476F46A5


@dataclass
class FrameEntry:
    frame_type: int = I_FRAME
    count: int = 0
    sh_degree: int = 0
    two_scales: bool = False
    file_size: int = 0
    name: str = ""


@dataclass
class GofHeader:
    codec_id: int
    first_frame: int
    unit_count: int
    frames: list[FrameEntry]


def read_sequence_header(payload: bytes) -> int:
    """The `codec_id`; nothing else in this header bears on decoding (C.4)."""
    bits = Bits(payload)
    codec_id = bits.ue()
    codec_name = bits.text() if codec_id == 0 else f"number {codec_id}"
    if codec_id == 0:
        faulty_if(not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", codec_name), "codec_name is not allowed (C.4)")
    bits.ue("fps_numerator_minus1", at_most=2**32 - 2)
    bits.ue("fps_denominator_minus1", at_most=2**32 - 2)
    bits.flag()  # keeps_order
    if codec_id not in (CHAIN, LOSSLESS, GPCC, DGPCC):
        raise Unsupported(f"the plain decoder lacks the codec {codec_name}")
    return codec_id


def read_gof_header(payload: bytes) -> GofHeader:
    """(C.5)"""
    bits = Bits(payload)
    faulty_if(bits.u(32) != GOF_MARKER, "gof_marker is wrong (C.5)")
    codec_id = bits.ue()
    first_frame = bits.ue("first_frame", at_most=2**48 - 1)
    unit_count = bits.ue()
    frame_count = bits.ue("frame_count_minus1", at_most=65534) + 1
    has_file_sizes = bits.flag()
    faulty_if(has_file_sizes != (codec_id == LOSSLESS), "has_file_sizes does not suit the codec (C.5)")
    frames = [FrameEntry()]
    for _ in range(frame_count):
        frames.append(read_frame_entry(bits, frames[-1], has_file_sizes))
    return GofHeader(codec_id, first_frame, unit_count, frames[1:])


def read_frame_entry(bits: Bits, before: FrameEntry, has_file_sizes: bool) -> FrameEntry:
    """(C.5)"""
    frame = FrameEntry(
        frame_type=bits.u(2),
        count=before.count + bits.se(),
        sh_degree=bits.u(3),
        two_scales=bits.flag(),
        file_size=before.file_size + bits.se() if has_file_sizes else 0,
        name=read_name(bits, before.name),
    )
    faulty_if(frame.frame_type == 3, "frame_type is 3 (C.5)")
    faulty_if(not 0 <= frame.count < 2**31, "a frame's count is out of range (C.5)")
    faulty_if(frame.sh_degree > 4, "sh_degree is above 4 (C.5)")
    faulty_if(has_file_sizes and frame.file_size < 1, "a file_size is below 1 (C.5)")
    return frame
