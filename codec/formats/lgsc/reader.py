"""Reads L-GSC files with the flags that its encoder was released with."""

from dataclasses import dataclass

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_gzip
from gsseq.codec.formats.lgsc import layout
from gsseq.codec.formats.lgsc.layout import OPACITY, POSITION, ROTATION, SCALE, SH_DC, SH_REST, Depths
from gsseq.codec.formats.values import Bytes, as_frame, from_low_bytes, restore_largest, row_blocks
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians, Rows, empty_gaussians, sh_rest_count

_YUV_TO_RGB = ((1.0, 0.0, 1.5748), (1.0, -0.1873, -0.4681), (1.0, 1.8556, 0.0))
_LARGEST_LIMIT = 2.0**60
_ALL = slice(None)


@dataclass(frozen=True)
class Contents:
    point_count: int
    depths: Depths
    limits: Floats
    """(59, 2): each channel's minimum and maximum."""
    position_chunk: memoryview
    attribute_chunk: memoryview


def read_lgsc(data: bytes) -> Frame:
    return as_frame(reconstruct(parse(data), layout.SH_DEGREE))


def parse(data: bytes | memoryview) -> Contents:
    """(Q.1)"""
    header, position_chunk, attribute_chunk = _chunks(memoryview(data))
    if len(header) != layout.HEADER.size:
        raise StreamError(f"the L-GSC header has {len(header)} bytes, not {layout.HEADER.size}")
    point_count, parameter_size, bits, flags, _, limit_bytes = layout.HEADER.unpack(header)
    if parameter_size != layout.PARAMETER_SIZE or flags != layout.FLAGS:
        raise StreamError(f"L-GSC with parameter_size {parameter_size} and flags {flags:#04x} is not supported")
    if not all(1 <= depth <= 24 for depth in bits) or len(set(bits[5:])) > 1:
        raise StreamError(f"L-GSC with bit depths {list(bits)} is not supported")
    limits = np.frombuffer(limit_bytes, "<f4").reshape(layout.CHANNELS, 2)
    if not (np.abs(limits) <= _LARGEST_LIMIT).all():
        raise StreamError("an L-GSC channel's minimum or maximum is out of range")
    return Contents(point_count, Depths(*bits[:6]), limits, position_chunk, attribute_chunk)


def reconstruct(contents: Contents, sh_degree: int) -> Gaussians:
    """(Q.3, Q.4, Q.5)"""
    tables = _tables(contents)
    gaussians = empty_gaussians(contents.point_count, sh_degree)
    for rows in row_blocks(contents.point_count):
        positions, sh_dc, sh_rest, opacities, scales, rotations = (table[rows] for table in tables)
        gaussians.positions[rows] = _values(contents, POSITION, positions)
        gaussians.sh_dc[rows] = _values(contents, SH_DC, sh_dc)
        gaussians.opacities[rows] = _values(contents, OPACITY, opacities)[:, 0]
        gaussians.scales[rows] = _values(contents, SCALE, scales)
        largest = from_low_bytes(rotations[:, 3])
        if (largest > 3).any():
            raise StreamError("an L-GSC rotation names a component above 3")
        gaussians.rotations[rows] = restore_largest(largest, _values(contents, ROTATION, rotations)[:, :3])
        gaussians.sh_rest[rows] = _sh_rest(contents, sh_rest, sh_degree)
    return gaussians


def _chunks(data: memoryview) -> list[memoryview]:
    chunks, end = [], 0
    for _ in range(3):
        start = end + layout.CHUNK_SIZE.size
        if start > len(data):
            raise StreamError("the L-GSC data is cut short")
        end = start + layout.CHUNK_SIZE.unpack_from(data, end)[0]
        chunks.append(data[start:end])
    if end != len(data):
        raise StreamError(f"the L-GSC chunks call for {end} bytes, but there are {len(data)}")
    return chunks


def _tables(contents: Contents) -> list[Bytes]:
    """The positions and each attribute block as (Gaussian, channel, byte) (Q.2)."""
    count, depths = contents.point_count, contents.depths
    width = depths.width(POSITION)
    positions = np.frombuffer(inflate_gzip(contents.position_chunk, 3 * count * width), np.uint8)
    shapes = [(count, layout.channel_count(block), depths.width(block)) for block in layout.ATTRIBUTE_BLOCKS]
    ends = np.cumsum(np.prod(shapes, axis=1))
    attributes = np.split(np.frombuffer(inflate_gzip(contents.attribute_chunk, int(ends[-1])), np.uint8), ends[:-1])
    blocks = [block.reshape(shape) for block, shape in zip(attributes, shapes, strict=True)]
    return [positions.reshape(3, count, width).swapaxes(0, 1), *blocks]


def _values(contents: Contents, block: slice, table: Bytes, channels: slice | Rows = _ALL) -> Floats:
    """(Q.3)"""
    bits = contents.depths.of(block)
    if int(table[..., -1].max(initial=0)) >> (bits - 8 * (table.shape[-1] - 1)):
        raise StreamError("an L-GSC value exceeds its bit depth")
    levels = from_low_bytes(table[:, channels])
    minimum, maximum = contents.limits[block][channels].T.astype(np.float64)
    values: Floats = (levels / contents.depths.divisor(block) * (maximum - minimum) + minimum).astype(np.float32)
    return values


def _sh_rest(contents: Contents, table: Bytes, sh_degree: int) -> Floats:
    """(Q.5)"""
    channels = np.arange(45).reshape(3, 15)[:, : sh_rest_count(sh_degree)]
    yuv = _values(contents, SH_REST, table, channels.ravel()).reshape(len(table), *channels.shape)
    return layout.mixed(yuv, _YUV_TO_RGB).swapaxes(1, 2)
