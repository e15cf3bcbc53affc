"""SPZ and L-GSC payloads with random records."""

import gzip
import struct
from collections.abc import Sequence
from random import Random

import zstandard

from gsseq.codec.payloads.gpcc.fields import section


def spz_payload(count: int, sh_degree: int, fractional_bits: int = 12, extension: bytes = b"") -> bytes:
    """(Z.1, Z.2)"""
    rng, sizes = Random(count), [count * size for size in (9, 1, 3, 3, 4, 3 * ((sh_degree + 1) ** 2 - 1)) if size]
    records = [rng.randbytes(size) for size in sizes]
    records[1] = bytes(row % 256 for row in range(count))
    streams = [zstandard.compress(each) for each in records]
    flags = 0xFF if extension else 0
    header = struct.pack(
        "<4sII4BI12x", b"NGSP", 4, count, sh_degree, fractional_bits, flags, len(sizes), 32 + len(extension)
    )
    table = [struct.pack("<2Q", len(stream), size) for stream, size in zip(streams, sizes, strict=True)]
    return b"".join([header, extension, *table, *streams])


def lgsc_payload(
    count: int, sh_degree: int, bits: Sequence[int] = (12, 7, 7, 7, 7, 7), limit: float = 1.0, largest: int = 3
) -> bytes:
    """`bits` are in the header's order, and `largest` is that of the first row (Q.1, Q.2)."""
    rng = Random(count + sh_degree)
    position, scale, rotation, opacity, sh_dc, sh_rest = bits

    def levels(depth: int, number: int, *last: int) -> bytes:
        drawn = [*(rng.getrandbits(depth) for _ in range(number)), *last]
        return b"".join(level.to_bytes(-(-depth // 8), "little") for level in drawn)

    limits = [rng.uniform(-limit, limit) for _ in range(2 * 59)]
    header = struct.pack("<I11B118f", count, 10, *bits, sh_rest, sh_rest, 0x46, 0, *limits)
    attributes = [levels(depth, count * n) for depth, n in ((sh_dc, 3), (sh_rest, 45), (opacity, 1), (scale, 3))]
    attributes += [levels(rotation, 3, row % 4 if row else largest) for row in range(count)]
    chunks = (gzip.compress(chunk, mtime=0) for chunk in (levels(position, 3 * count), b"".join(attributes)))
    return b"".join(map(section, (header, *chunks)))
