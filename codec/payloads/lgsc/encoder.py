"""Encoder of the `lgsc` codec."""

import zlib
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.lgsc import layout
from gsseq.codec.formats.lgsc.layout import OPACITY, POSITION, ROTATION, SCALE, SH_DC, SH_REST, Depths
from gsseq.codec.formats.values import (
    Bytes,
    drop_largest,
    from_low_bytes,
    low_bytes,
    map_blocks,
    quantised,
    unit_quaternions,
)
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.morton import morton_order
from gsseq.codec.geometry.outliers import far_out

# L-GSC's levels 2, 1 and 0.
RATE_POINTS = {1: Depths(16, 8, 8, 8, 8, 5), 2: Depths(16, 8, 8, 8, 8, 6), 3: Depths(18, 12, 12, 12, 12, 8)}

_RGB_TO_YUV = ((0.2126, 0.7152, 0.0722), (-0.1146, -0.3854, 0.5), (0.5, -0.4542, -0.0458))
_LARGEST_LOG_SCALE = 30.0
_LARGEST_SH_REST = 1.0625  # The fixed range, widened by a step of the coarsest quantiser.


def encode(gaussians: Gaussians, quality: int, /) -> tuple[bytes, Rows]:
    if gaussians.sh_degree > layout.SH_DEGREE:
        raise InputError(f"L-GSC holds SH up to degree 3, not degree {gaussians.sh_degree}; use another codec")
    depths = RATE_POINTS[quality]
    rows = np.flatnonzero(~(far_out(gaussians) | map_blocks(_clipped, gaussians)[0]))
    if not len(rows):
        return b"", rows
    held = gaussians if len(rows) == len(gaussians) else gaussians.take(rows)
    limits = _limits(held)
    positions, *attributes = map_blocks(partial(_quantise, depths, limits), held)
    order = morton_order(from_low_bytes(positions))
    bits = bytes([*depths, depths.sh_rest_bits, depths.sh_rest_bits])
    chunks = (
        layout.HEADER.pack(
            len(rows), layout.PARAMETER_SIZE, bits, layout.FLAGS, layout.SH_HALF_RANGE, limits.tobytes()
        ),
        _gzip([positions[:, axis] for axis in range(3)], order),
        _gzip(attributes, order),
    )
    return b"".join(layout.CHUNK_SIZE.pack(len(chunk)) + chunk for chunk in chunks), rows[order]


def _clipped(gaussians: Gaussians) -> list[NDArray[np.bool_]]:
    clipped = np.zeros(len(gaussians), np.bool_)
    if np.abs(gaussians.scales).max() > _LARGEST_LOG_SCALE:
        clipped |= (np.abs(gaussians.scales) > _LARGEST_LOG_SCALE).any(axis=1)
    # No YUV value is larger than the largest of R, G and B, which spares most blocks the transform.
    if np.abs(gaussians.sh_rest).max(initial=0) > _LARGEST_SH_REST:
        clipped |= (np.abs(_yuv(gaussians.sh_rest)) > _LARGEST_SH_REST).any(axis=1)
    return [clipped]


def _limits(gaussians: Gaussians) -> Floats:
    limits = np.tile(np.array([-1, 1], "<f4"), (layout.CHANNELS, 1))
    measured = (gaussians.positions, gaussians.sh_dc, gaussians.opacities[:, None], gaussians.scales)
    for block, values in zip((POSITION, SH_DC, OPACITY, SCALE), measured, strict=True):
        limits[block] = [(channel.min(), channel.max()) for channel in values.T]
    return limits


def _quantise(depths: Depths, limits: Floats, gaussians: Gaussians) -> list[Bytes]:
    """The positions and each attribute block as (Gaussian, channel, byte)."""

    def table(block: slice, values: Floats) -> Bytes:
        minimum, maximum = limits[block].T.astype(np.float64)
        scaled = (values - minimum) / np.where(maximum > minimum, maximum - minimum, 1) * depths.divisor(block)
        return low_bytes(quantised(scaled, (1 << depths.of(block)) - 1), depths.width(block))

    largest, others = drop_largest(unit_quaternions(gaussians.rotations))
    rotations = table(ROTATION, np.pad(others, ((0, 0), (0, 1))))
    rotations[:, 3] = low_bytes(largest, depths.width(ROTATION))
    return [
        table(POSITION, gaussians.positions),
        table(SH_DC, gaussians.sh_dc),
        table(SH_REST, _yuv(gaussians.sh_rest)),
        table(OPACITY, gaussians.opacities[:, None]),
        table(SCALE, gaussians.scales),
        rotations,
    ]


def _yuv(sh_rest: Floats) -> Floats:
    """(N, 45): 15 of Y, then of U, then of V, with zeros for absent bands."""
    yuv = np.zeros((len(sh_rest), 3, 15), np.float32)
    yuv[:, :, : sh_rest.shape[1]] = layout.mixed(sh_rest.swapaxes(1, 2), _RGB_TO_YUV)
    return yuv.reshape(len(sh_rest), -1)


def _gzip(tables: list[Bytes], order: Rows) -> bytes:
    compressor = zlib.compressobj(wbits=16 + zlib.MAX_WBITS)
    return b"".join(
        [*(compressor.compress(np.take(table, order, axis=0).data) for table in tables), compressor.flush()]
    )
