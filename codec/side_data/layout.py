"""The syntax of a layout unit (S.3)."""

import zstandard

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.gof import Payload
from gsseq.bitstream.inflate import inflate_zstd
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter
from gsseq.codec.formats.ply.header import COMMENT
from gsseq.codec.frame import FileLayout
from gsseq.codec.gaussians import MAX_SH_DEGREE

MAX_COMMENTS_SIZE = 1 << 24


def pack_layout(layout: FileLayout, previous: FileLayout) -> bytes:
    syntax = SyntaxWriter()
    syntax.u(3, layout.padded_sh_degree)
    syntax.flag(layout.zero_normals)
    _write_block(syntax, _joined(layout.comments), _joined(previous.comments))
    _write_block(syntax, layout.other_elements, previous.other_elements)
    return syntax.to_bytes()


def parse_layout(data: Payload, previous: FileLayout, limits: Limits) -> FileLayout:
    """A frame's layout, given that of the frame before (S.3)."""
    syntax = SyntaxReader(data)
    padded_sh_degree, zero_normals = syntax.u(3, "padded_sh_degree"), syntax.flag("zero_normals")
    if padded_sh_degree > MAX_SH_DEGREE:
        raise StreamError(f"padded_sh_degree cannot be {padded_sh_degree}")
    *comments, unended = _read_block(syntax, _joined(previous.comments), MAX_COMMENTS_SIZE).split(b"\n")
    if unended or not all(map(COMMENT.fullmatch, comments)):
        raise StreamError("comments holds something other than comment and obj_info lines")
    other_elements = _read_block(syntax, previous.other_elements, limits.memory)
    return FileLayout(padded_sh_degree, zero_normals, tuple(comments), other_elements)


def _joined(lines: tuple[bytes, ...]) -> bytes:
    return b"".join(line + b"\n" for line in lines)


def _write_block(syntax: SyntaxWriter, block: bytes, previous: bytes) -> None:
    syntax.flag(block != previous)
    if block != previous:
        syntax.ue(len(block))
        syntax.string(zstandard.compress(block))


def _read_block(syntax: SyntaxReader, previous: bytes, max_size: int) -> bytes:
    if not syntax.flag("block_changed"):
        return previous
    size = syntax.ue("block_size", max_size)
    return inflate_zstd(syntax.string("block_data"), size)
