"""The sequence header and the GoF header (C.4, C.5)."""

import os
import re
from dataclasses import dataclass
from fractions import Fraction

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.names import MAX_NAME_SIZE, name_fault, numbers_in, with_next_number
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter

EXTERNAL_CODEC = 0
CODEC_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
GOF_MARKER = b"GoF\xa5"
MAX_GOF_FRAMES = (1 << 16) - 1
MAX_FRAME_COUNT = (1 << 31) - 1
MAX_FRAME_NUMBER = (1 << 48) - 1
MAX_FPS_TERM = (1 << 32) - 1

_FRAME_TYPES = "IPB"
_MAX_SH_DEGREE = 4


@dataclass(frozen=True)
class SequenceHeader:
    codec_id: int
    codec_name: str
    """Empty unless `codec_id` is EXTERNAL_CODEC."""
    fps: Fraction
    keeps_order: bool

    def pack(self) -> bytes:
        syntax = SyntaxWriter()
        syntax.ue(self.codec_id)
        if self.codec_id == EXTERNAL_CODEC:
            syntax.text(self.codec_name)
        syntax.ue(self.fps.numerator - 1)
        syntax.ue(self.fps.denominator - 1)
        syntax.flag(self.keeps_order)
        return syntax.to_bytes()

    @classmethod
    def parse(cls, payload: bytes) -> "SequenceHeader":
        """The payload of a sequence header unit (C.4)."""
        syntax = SyntaxReader(payload)
        codec_id, codec_name = syntax.ue("codec_id"), ""
        if codec_id == EXTERNAL_CODEC and not CODEC_NAME.fullmatch(codec_name := syntax.text("codec_name")):
            raise StreamError("codec_name is not a legal name")
        terms = [1 + syntax.ue(f"fps_{term}_minus1", MAX_FPS_TERM - 1) for term in ("numerator", "denominator")]
        return cls(codec_id, codec_name, Fraction(*terms), syntax.flag("keeps_order"))


@dataclass(frozen=True)
class FrameHeader:
    name: str
    frame_type: str
    count: int
    sh_degree: int
    two_scales: bool = False
    file_size: int = 0
    """Zero unless the GoF holds whole files."""


_BEFORE_FIRST_FRAME = FrameHeader("", "I", 0, 0)


@dataclass(frozen=True)
class GofHeader:
    codec_id: int
    first_frame: int
    unit_count: int
    frames: tuple[FrameHeader, ...]

    def pack(self) -> bytes:
        syntax = SyntaxWriter()
        for value in (self.codec_id, self.first_frame, self.unit_count, len(self.frames) - 1):
            syntax.ue(value)
        has_file_sizes = any(frame.file_size for frame in self.frames)
        syntax.flag(has_file_sizes)
        for previous, frame in zip((_BEFORE_FIRST_FRAME, *self.frames), self.frames, strict=False):
            _write_frame(syntax, frame, previous, has_file_sizes)
        return GOF_MARKER + syntax.to_bytes()

    @classmethod
    def parse(cls, payload: bytes, limits: Limits) -> "GofHeader":
        """The payload of a GoF header unit (C.5)."""
        if not payload.startswith(GOF_MARKER):
            raise StreamError("gof_marker is wrong")
        syntax = SyntaxReader(payload[len(GOF_MARKER) :])
        codec_id, first_frame = syntax.ue("codec_id"), syntax.ue("first_frame", MAX_FRAME_NUMBER)
        unit_count, frame_count = syntax.ue("unit_count"), 1 + syntax.ue("frame_count_minus1", MAX_GOF_FRAMES - 1)
        limits.check("gof_frames", frame_count)
        has_file_sizes = syntax.flag("has_file_sizes")
        frames = [_BEFORE_FIRST_FRAME]
        for _ in range(frame_count):
            frames.append(_read_frame(syntax, frames[-1], has_file_sizes))
        return cls(codec_id, first_frame, unit_count, tuple(frames[1:]))


def _write_frame(syntax: SyntaxWriter, frame: FrameHeader, previous: FrameHeader, has_file_sizes: bool) -> None:
    syntax.u(2, _FRAME_TYPES.index(frame.frame_type))
    syntax.se(frame.count - previous.count)
    syntax.u(3, frame.sh_degree)
    syntax.flag(frame.two_scales)
    if has_file_sizes:
        syntax.se(frame.file_size - previous.file_size)
    _write_name(syntax, frame.name.encode(), previous.name.encode())


def _read_frame(syntax: SyntaxReader, previous: FrameHeader, has_file_sizes: bool) -> FrameHeader:
    """One frame's entry in a GoF header (C.5)."""
    frame_type, count = syntax.u(2, "frame_type"), previous.count + syntax.se("count_change")
    sh_degree, two_scales = syntax.u(3, "sh_degree"), syntax.flag("two_scales")
    file_size = previous.file_size + syntax.se("file_size_change") if has_file_sizes else 0
    for name, value, legal in (
        ("frame_type", frame_type, frame_type < len(_FRAME_TYPES)),
        ("a frame's count of Gaussians", count, 0 <= count <= MAX_FRAME_COUNT),
        ("sh_degree", sh_degree, sh_degree <= _MAX_SH_DEGREE),
        ("a file's size", file_size, file_size > 0 or not has_file_sizes),
    ):
        if not legal:
            raise StreamError(f"{name} cannot be {value}")
    name = _read_name(syntax, previous.name.encode())
    return FrameHeader(name, _FRAME_TYPES[frame_type], count, sh_degree, two_scales, file_size)


def _write_name(syntax: SyntaxWriter, name: bytes, previous: bytes) -> None:
    successors = [with_next_number(number) for number in numbers_in(previous)]
    syntax.flag(name in successors)
    if name in successors:
        syntax.ue(successors.index(name))
    else:
        shared = len(os.path.commonprefix([name, previous]))  # noqa: RUF071
        syntax.ue(shared)
        syntax.string(name[shared:])


def _read_name(syntax: SyntaxReader, previous: bytes) -> str:
    """A frame's name, from the one before (C.6)."""
    if syntax.flag("is_successor"):
        numbers = numbers_in(previous)
        encoded = with_next_number(numbers[syntax.ue("number_place", len(numbers) - 1)])
    else:
        encoded = previous[: syntax.ue("shared_length", len(previous))] + syntax.string("name_end", MAX_NAME_SIZE)
    name = encoded.decode(errors="surrogateescape")
    if fault := name_fault(name):
        raise StreamError(f"the frame name {name[:80]!r} {fault}")
    return name
