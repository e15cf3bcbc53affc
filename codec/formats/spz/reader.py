"""Reads SPZ versions 2 to 4."""

import struct
import zlib
from itertools import accumulate, pairwise

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_zstd
from gsseq.codec.formats.spz import layout
from gsseq.codec.formats.spz.axes import MIRRORED_AXES, RIGHT_UP_BACK, flipped
from gsseq.codec.formats.spz.layout import Header
from gsseq.codec.formats.values import (
    ANTIALIASED_COMMENT,
    OPACITY_OF_BYTE,
    Bytes,
    as_frame,
    from_low_bytes,
    restore_largest,
    row_blocks,
)
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import MAX_SH_DEGREE, Floats, Gaussians, empty_gaussians

GZIP_MAGIC = b"\x1f\x8b"

_GZIP = 16 + zlib.MAX_WBITS
_EXTENSION = struct.Struct("<II")
_AXES_EXTENSION = 0xADBE0003
_MOST_EXTENSION_BYTES = 1 << 20
_MOST_POINTS_PER_BYTE = 1024 / 9


def read_spz(data: bytes) -> Frame:
    if data.startswith(GZIP_MAGIC):
        header, arrays, extensions = _gzip_arrays(data)
    else:
        header = parse_header(data, versions=(4,))
        if header.point_count > _MOST_POINTS_PER_BYTE * len(data):
            raise StreamError(f"{len(data)} bytes of SPZ cannot hold {header.point_count} Gaussians")
        arrays = zstd_arrays(data, header)
        extensions = data[layout.PLAIN_TABLE_OFFSET : layout.TABLE_OFFSET.unpack_from(data, layout.HEADER.size)[0]]
    gaussians = dequantise(header, arrays, _named_axes(extensions))
    return as_frame(gaussians, (ANTIALIASED_COMMENT,) if header.flags & layout.ANTIALIASED else ())


def parse_header(data: bytes | memoryview, versions: tuple[int, ...]) -> Header:
    """(Z.1)"""
    if len(data) < layout.HEADER.size or data[:4] != layout.MAGIC:
        raise StreamError("no SPZ header")
    header = Header(*layout.HEADER.unpack_from(data))
    if header.version not in versions:
        raise StreamError(f"SPZ version {header.version} is not supported")
    if header.sh_degree > MAX_SH_DEGREE or header.fractional_bits > layout.MAX_FRACTIONAL_BITS:
        raise StreamError(f"SPZ header has sh_degree {header.sh_degree} and fractional_bits {header.fractional_bits}")
    return header


def zstd_arrays(data: bytes | memoryview, header: Header) -> list[bytes]:
    """The six arrays of a version 4 file (Z.2)."""
    sizes = [size for size in header.array_sizes() if size]
    if len(data) < layout.PLAIN_TABLE_OFFSET:
        raise StreamError("the SPZ header is cut short")
    (table_offset,) = layout.TABLE_OFFSET.unpack_from(data, layout.HEADER.size)
    table_end = table_offset + layout.TABLE_ENTRY.size * header.stream_count
    if header.stream_count != len(sizes) or table_offset < layout.PLAIN_TABLE_OFFSET or table_end > len(data):
        raise StreamError("the SPZ table of contents is misplaced or has the wrong number of streams")
    entries = list(layout.TABLE_ENTRY.iter_unpack(data[table_offset:table_end]))
    if [raw_size for _, raw_size in entries] != sizes:
        raise StreamError("an SPZ stream's raw_size does not match point_count and sh_degree")
    bounds = list(accumulate((compressed_size for compressed_size, _ in entries), initial=table_end))
    if bounds[-1] != len(data):
        raise StreamError(f"the SPZ table of contents calls for {bounds[-1]} bytes, but there are {len(data)}")
    view = memoryview(data)
    arrays = [inflate_zstd(view[start:end], size) for (start, end), size in zip(pairwise(bounds), sizes, strict=True)]
    return arrays + [b""] * (6 - len(arrays))


def dequantise(header: Header, arrays: list[bytes], axes: int = RIGHT_UP_BACK) -> Gaussians:
    """The Gaussians in PLY's axes (Z.3, Z.5)."""
    gaussians = empty_gaussians(header.point_count, header.sh_degree)
    if not header.point_count:
        return gaussians
    tables = [np.frombuffer(array, np.uint8).reshape(header.point_count, -1) for array in arrays]
    for rows in row_blocks(header.point_count):
        block = flipped(_stored_values(header, [table[rows] for table in tables]), axes)
        for array, part in zip(gaussians.arrays(), block.arrays(), strict=True):
            array[rows] = part
    return gaussians


def _stored_values(header: Header, tables: list[Bytes]) -> Gaussians:
    """(Z.3)"""
    positions, alphas, colours, scales, rotations, sh = tables
    signed = from_low_bytes(positions.reshape(-1, 3, 3)) << 8 >> 8
    return Gaussians(
        signed.astype(np.float32) / np.float32(1 << header.fractional_bits),
        _byte_rotations(rotations) if header.version == 2 else _packed_rotations(rotations),
        scales.astype(np.float32) / np.float32(16) - np.float32(10),
        OPACITY_OF_BYTE[alphas[:, 0]],
        np.divide(colours.astype(np.float32) / np.float32(255) - np.float32(0.5), np.float32(0.15)),
        ((sh.astype(np.float32) - np.float32(128)) / np.float32(128)).reshape(len(sh), -1, 3),
    )


def _packed_rotations(data: Bytes) -> Floats:
    """(Z.4)"""
    words = data.view("<u4")
    fields = words >> np.array(layout.ROTATION_SHIFTS, np.uint32)
    magnitudes = (fields & 511).astype(np.int32)
    others = np.where(fields & 512, -magnitudes, magnitudes).astype(np.float32) / np.float32(layout.ROTATION_UNIT)
    return np.roll(restore_largest(words[:, 0] >> 30, others), 1, axis=1)


def _byte_rotations(data: Bytes) -> Floats:
    return restore_largest(np.zeros(len(data), np.intp), data.astype(np.float32) / np.float32(127.5) - np.float32(1))


def _gzip_arrays(data: bytes) -> tuple[Header, list[bytes], bytes]:
    """The header, six arrays and extension records of a version 2 or 3 file."""
    try:
        header = parse_header(zlib.decompressobj(_GZIP).decompress(data, layout.HEADER.size), versions=(2, 3))
        bounds = list(accumulate(header.array_sizes(), initial=layout.HEADER.size))
        decompressor = zlib.decompressobj(_GZIP)
        contents = decompressor.decompress(data, bounds[-1] + _MOST_EXTENSION_BYTES)
    except zlib.error as error:
        raise StreamError(f"damaged gzip data ({error})") from None
    if len(contents) < bounds[-1] or not decompressor.eof:
        raise StreamError(f"the SPZ data is cut short or does not match its count of {header.point_count} Gaussians")
    return header, [contents[start:end] for start, end in pairwise(bounds)], contents[bounds[-1] :]


def _named_axes(records: bytes) -> int:
    offset = 0
    while offset + _EXTENSION.size <= len(records):
        kind, length = _EXTENSION.unpack_from(records, offset)
        offset += _EXTENSION.size + length
        if kind == _AXES_EXTENSION and length == 4:
            axes = int.from_bytes(records[offset - length : offset], "little")
            if axes not in MIRRORED_AXES:
                raise StreamError(f"SPZ coordinate system {axes} is not supported; export with y up or y down")
            return axes
    return RIGHT_UP_BACK
