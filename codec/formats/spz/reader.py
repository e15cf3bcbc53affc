"""Reads SPZ versions 1 to 4."""

import zlib
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_zstd
from gsseq.codec.formats.notices import Notify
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
from gsseq.codec.storage.gzip_blocks import GZIP_MAGIC, GZIP_WINDOW_BITS

_TREE_BYTES_PER_POINT = 6
"""A count of children in two bytes, and in a second array the first child's row."""
_MOST_EXTENSION_BYTES = 1 << 20
_MOST_POINTS_PER_BYTE = 1024 / 9


def read_spz(data: bytes, untagged_axes: int, notify: Notify) -> Frame:
    if data.startswith(GZIP_MAGIC):
        header, arrays, extensions = _gzip_arrays(data)
    else:
        header = parse_header(data, versions=(4,))
        if header.point_count > _MOST_POINTS_PER_BYTE * len(data):
            raise StreamError(f"{len(data)} bytes of SPZ cannot hold {header.point_count} Gaussians")
        if header.flags & layout.HAS_LEVELS_OF_DETAIL:
            raise StreamError("levels of detail are not supported in SPZ version 4")
        arrays = zstd_arrays(data, header)
        extensions = data[layout.PLAIN_TABLE_OFFSET : layout.TABLE_OFFSET.unpack_from(data, layout.HEADER.size)[0]]
    gaussians = dequantise(header, arrays[:6], _named_axes(extensions) or untagged_axes)
    if header.flags & layout.HAS_LEVELS_OF_DETAIL:
        notify("of its levels of detail, the finest is taken")
        gaussians = _leaves(gaussians, alphas=arrays[1], tree=arrays[6])
    return as_frame(gaussians, (ANTIALIASED_COMMENT,) if header.flags & layout.ANTIALIASED else ())


def _leaves(nodes: Gaussians, alphas: bytes, tree: bytes) -> Gaussians:
    """Spark's tree has merged Gaussians above the scene's own, and alphas that reach 2 for their sake."""
    rows = np.flatnonzero(np.frombuffer(tree, "<u2", len(nodes)) == 0)
    return replace(
        nodes.take(rows),
        opacities=OPACITY_OF_BYTE.take(2 * np.frombuffer(alphas, np.uint8)[rows].astype(np.intp), mode="clip"),
    )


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
    return Gaussians(
        positions.view("<f2").astype(np.float32) if header.version == 1 else _fixed_positions(positions, header),
        _byte_rotations(rotations) if header.version < 3 else _packed_rotations(rotations),
        scales.astype(np.float32) / np.float32(16) - np.float32(10),
        OPACITY_OF_BYTE[alphas[:, 0]],
        np.divide(colours.astype(np.float32) / np.float32(255) - np.float32(0.5), np.float32(0.15)),
        ((sh.astype(np.float32) - np.float32(128)) / np.float32(128)).reshape(len(sh), -1, 3),
    )


def _fixed_positions(data: Bytes, header: Header) -> Floats:
    signed = from_low_bytes(data.reshape(-1, 3, 3)) << 8 >> 8
    return signed.astype(np.float32) / np.float32(1 << header.fractional_bits)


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
    """The header, six arrays, any tree and the extension records of a file of version 1 to 3."""
    try:
        header = parse_header(zlib.decompressobj(GZIP_WINDOW_BITS).decompress(data, layout.HEADER.size), (1, 2, 3))
        tree_size = _TREE_BYTES_PER_POINT * header.point_count if header.flags & layout.HAS_LEVELS_OF_DETAIL else 0
        bounds = list(accumulate([*header.array_sizes(), tree_size], initial=layout.HEADER.size))
        decompressor = zlib.decompressobj(GZIP_WINDOW_BITS)
        contents = decompressor.decompress(data, bounds[-1] + _MOST_EXTENSION_BYTES)
    except zlib.error as error:
        raise StreamError(f"damaged gzip data ({error})") from None
    if len(contents) < bounds[-1] or not decompressor.eof:
        raise StreamError(f"the SPZ data is cut short or does not match its count of {header.point_count} Gaussians")
    return header, [contents[start:end] for start, end in pairwise(bounds)], contents[bounds[-1] :]


def _named_axes(records: bytes) -> int | None:
    offset = 0
    while offset + layout.EXTENSION.size <= len(records):
        kind, length = layout.EXTENSION.unpack_from(records, offset)
        offset += layout.EXTENSION.size + length
        if kind == layout.AXES_EXTENSION and length == 4:
            axes = int.from_bytes(records[offset - length : offset], "little")
            if axes not in MIRRORED_AXES:
                raise StreamError(f"SPZ coordinate system {axes} is not supported; export with y up or y down")
            return axes
    return None
