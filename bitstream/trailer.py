"""The units outside GoFs that follow the sequence header: metadata, the seek index and the end (C.8)."""

from dataclasses import dataclass

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.headers import MAX_GOF_FRAMES
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter

END_UNIT_SIZE = 22


@dataclass(frozen=True)
class SeekPoint:
    offset: int
    """Of a GoF header unit, from the signature's first byte."""
    frames: range


def pack_metadata(key: str, value: str) -> bytes:
    syntax = SyntaxWriter()
    syntax.text(key)
    syntax.text(value)
    return syntax.to_bytes()


def parse_metadata(payload: bytes) -> tuple[str, str]:
    """A key and its value (C.8)."""
    syntax = SyntaxReader(payload)
    return syntax.text("key"), syntax.text("value")


def pack_seek_index(points: list[SeekPoint]) -> bytes:
    syntax, offset = SyntaxWriter(), 0
    syntax.ue(len(points))
    for point in points:
        syntax.ue(point.offset - offset)
        syntax.ue(len(point.frames) - 1)
        offset = point.offset
    return syntax.to_bytes()


def parse_seek_index(payload: bytes) -> list[SeekPoint]:
    """Where each GoF starts (C.8)."""
    syntax, points, offset, frames = SyntaxReader(payload), [], 0, range(0)
    for _ in range(syntax.ue("gof_count")):
        offset += syntax.ue("offset_step")
        frames = range(frames.stop, frames.stop + 1 + syntax.ue("frame_count_minus1", MAX_GOF_FRAMES - 1))
        points.append(SeekPoint(offset, frames))
    return points


def pack_end(total_frames: int, index_offset: int) -> bytes:
    syntax = SyntaxWriter()
    syntax.u(64, total_frames)
    syntax.u(64, index_offset)
    return syntax.to_bytes()


def parse_end(payload: bytes) -> tuple[int, int]:
    """`total_frames` and `index_offset` (C.8)."""
    if len(payload) != 16:
        raise StreamError("its payload is not 16 bytes long")
    syntax = SyntaxReader(payload)
    return syntax.u(64, "total_frames"), syntax.u(64, "index_offset")
