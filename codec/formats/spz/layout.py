"""The structure of an SPZ file (Z.1, Z.2)."""

import struct
from typing import NamedTuple

from gsseq.codec.gaussians import sh_rest_count

MAGIC = b"NGSP"
HEADER = struct.Struct("<4sIIBBBB")
TABLE_OFFSET = struct.Struct("<I12x")
TABLE_ENTRY = struct.Struct("<QQ")
PLAIN_TABLE_OFFSET = HEADER.size + TABLE_OFFSET.size
EXTENSION = struct.Struct("<II")
AXES_EXTENSION = 0xADBE0003

ANTIALIASED = 1
HAS_EXTENSIONS = 2
HAS_LEVELS_OF_DETAIL = 0x80
MAX_FRACTIONAL_BITS = 23
LARGEST_POSITION_CODE = (1 << 23) - 1
ROTATION_SHIFTS = (20, 10, 0)
ROTATION_UNIT = 511 * 2**0.5


class Header(NamedTuple):
    magic: bytes
    version: int
    point_count: int
    sh_degree: int
    fractional_bits: int
    flags: int
    stream_count: int

    def array_sizes(self) -> list[int]:
        """The bytes of positions, alphas, colours, scales, rotations and higher SH."""
        position, rotation = 6 if self.version == 1 else 9, 3 if self.version < 3 else 4
        widths = (position, 1, 3, 3, rotation, 3 * sh_rest_count(self.sh_degree))
        return [width * self.point_count for width in widths]


def axes_record(axes: int) -> bytes:
    return EXTENSION.pack(AXES_EXTENSION, 4) + axes.to_bytes(4, "little")
