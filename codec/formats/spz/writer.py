"""Writes SPZ versions 3 and 4."""

import zlib
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

import numpy as np
import zstandard

from gsseq.bitstream.inflate import MAX_ZSTD_WINDOW
from gsseq.codec.formats.fitting import fitted
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.spz import layout, ranges
from gsseq.codec.formats.spz.axes import RIGHT_DOWN_FRONT, RIGHT_UP_BACK, flipped
from gsseq.codec.formats.values import (
    Bytes,
    drop_largest,
    is_antialiased,
    low_bytes,
    map_blocks,
    quantised,
    round_half_away,
    sigmoid,
    to_bytes,
    unit_quaternions,
)
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import MAX_SH_DEGREE, Floats, Gaussians
from gsseq.codec.storage.gzip_blocks import GZIP_WINDOW_BITS

_ZSTD_LEVEL = 9
_MOST_BITS_GIVEN_UP = 3
_POINTS_PER_PADDED_BLOCK = 256


@dataclass(frozen=True)
class Precision:
    fractional_bits: int
    first_band_bits: int = 8
    higher_band_bits: int = 8


def write_spz(frame: Frame, file: BinaryIO, notify: Notify, version: int) -> None:
    # The viewers that need version 3 stop at degree 3.
    gaussians = fitted(frame, *(("SPZ", MAX_SH_DEGREE) if version == 4 else ("SPZ version 3", 3)), notify)
    suited = ranges.choose_fractional_bits(gaussians)
    reaching_all = ranges.bits_to_reach(float(np.abs(gaussians.positions).max(initial=0)))
    fractional_bits = reaching_all if 0 < suited - reaching_all <= _MOST_BITS_GIVEN_UP else suited
    if (far := ranges.out_of_reach(gaussians, fractional_bits)).any():
        notify("SPZ's position grid cannot reach some Gaussians far from the rest; they are dropped")
        gaussians = gaussians.take(np.flatnonzero(~far))
    if ranges.clipped(gaussians).any():
        notify("some scales, colours or SH coefficients lie outside SPZ's fixed ranges and are clipped")
    if not len(gaussians):
        notify("a frame has no Gaussians, and some SPZ readers refuse such a file")
    flags = layout.ANTIALIASED if is_antialiased(frame) else 0
    file.write(pack_spz(gaussians, Precision(fractional_bits), flags, RIGHT_DOWN_FRONT, version))


def pack_spz(
    gaussians: Gaussians, precision: Precision, flags: int = 0, axes: int | None = None, version: int = 4
) -> bytes:
    """A whole file. Values must be finite, and positions within reach of the grid.

    Without `axes` it is right-up-back and does not say so, as the payload of a slice is (Z.5).
    """
    arrays = [
        array for array in map_blocks(partial(_quantise, precision, axes or RIGHT_UP_BACK), gaussians) if array.size
    ]
    tag = layout.axes_record(axes) if axes else b""
    flags |= layout.HAS_EXTENSIONS if tag else 0
    header = layout.Header(
        layout.MAGIC, version, len(gaussians), gaussians.sh_degree, precision.fractional_bits, flags, 0
    )
    if version == 3:
        contents = b"".join([layout.HEADER.pack(*header), *(array.tobytes() for array in arrays), tag])
        return zlib.compress(contents, wbits=GZIP_WINDOW_BITS)
    streams = [_compress(array) for array in arrays]
    if 9 * len(gaussians) > 1024 * sum(map(len, streams)):
        streams[1] = _compress_poorly(arrays[1])
    header = header._replace(stream_count=len(streams))
    table = [layout.TABLE_ENTRY.pack(len(stream), array.size) for stream, array in zip(streams, arrays, strict=True)]
    table_offset = layout.TABLE_OFFSET.pack(layout.PLAIN_TABLE_OFFSET + len(tag))
    return b"".join([layout.HEADER.pack(*header), table_offset, tag, *table, *streams])


def _quantise(precision: Precision, axes: int, gaussians: Gaussians) -> list[Bytes]:
    gaussians = flipped(gaussians, axes)
    positions = round_half_away(gaussians.positions * np.float32(1 << precision.fractional_bits)).astype(np.int32)
    return [
        low_bytes(positions, 3),
        to_bytes(255 * sigmoid(gaussians.opacities)),
        to_bytes(gaussians.sh_dc * np.float32(0.15 * 255) + np.float32(127.5)),
        to_bytes((np.maximum(gaussians.scales, -10) + 10) * 16),
        _rotation_bytes(gaussians.rotations),
        _sh_bytes(gaussians.sh_rest, precision),
    ]


def _rotation_bytes(rotations: Floats) -> Bytes:
    largest, others = drop_largest(np.roll(unit_quaternions(rotations), -1, axis=1))
    fields = quantised(np.abs(others) * layout.ROTATION_UNIT, 511) | (others < 0) << 9
    return low_bytes(largest << 30 | (fields << layout.ROTATION_SHIFTS).sum(axis=1), 4)


def _sh_bytes(sh_rest: Floats, precision: Precision) -> Bytes:
    buckets = np.full(sh_rest.shape[1:], 256 >> precision.higher_band_bits, np.float32)
    buckets[:3] = 256 >> precision.first_band_bits
    # One rounding, straight to the bucket: rounding to a byte first would bias every value upwards.
    levels: Floats = np.rint(sh_rest * (128 / buckets)) * buckets + 128
    return np.clip(levels, 0, 255).astype(np.uint8)


def _compress(array: Bytes) -> bytes:
    """With a window that spans all frames of a slice, so that what repeats between them is found."""
    window_log = MAX_ZSTD_WINDOW.bit_length() - 1
    parameters = zstandard.ZstdCompressionParameters.from_level(
        _ZSTD_LEVEL, source_size=array.size, window_log=window_log, enable_ldm=True
    )
    return zstandard.ZstdCompressor(compression_params=parameters).compress(array.reshape(-1).data)


def _compress_poorly(alphas: Bytes) -> bytes:
    """Other readers refuse a file with under 9 bytes for 1024 Gaussians. Each zstd block takes at least 4."""
    compressor = zstandard.ZstdCompressor().compressobj(alphas.size)
    blocks = []
    for start in range(0, alphas.size, _POINTS_PER_PADDED_BLOCK):
        blocks.append(compressor.compress(alphas[start : start + _POINTS_PER_PADDED_BLOCK].data))
        blocks.append(compressor.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
    return b"".join([*blocks, compressor.flush()])
