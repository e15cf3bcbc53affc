"""What a frame's PLY file held besides its rows (S.3)."""

import re
from dataclasses import dataclass

from .bits import Bits
from .compressed import unzstd
from .faults import faulty_if
from .limits import LEVEL_2

COMMENT_LINES = re.compile(rb"(?:(?:comment|obj_info)(?![\x21-\x7e])[^\r\n]*\n)*+", re.IGNORECASE)


@dataclass
class Layout:
    padded_sh_degree: int = 0
    zero_normals: bool = False
    comments: bytes = b""
    other_elements: bytes = b""


def read_layout(frame_data: bytes | None, previous: Layout) -> Layout:
    if frame_data is None:
        return previous
    bits = Bits(frame_data)
    layout = Layout(
        padded_sh_degree=bits.u(3),
        zero_normals=bits.flag(),
        comments=read_block(bits, previous.comments, largest=2**24),
        other_elements=read_block(bits, previous.other_elements, largest=LEVEL_2["memory"]),
    )
    faulty_if(layout.padded_sh_degree > 4, "padded_sh_degree is above 4 (S.3)")
    faulty_if(not COMMENT_LINES.fullmatch(layout.comments), "comments has a line that is no comment (S.3)")
    return layout


def read_block(bits: Bits, previous: bytes, largest: int) -> bytes:
    block_changed = bits.flag()
    if not block_changed:
        return previous
    block_size = bits.ue("block_size", at_most=largest)
    return unzstd(bits.string(), block_size)
