"""The hgsc encoder."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.morton import morton_points
from gsseq.codec.geometry.outliers import sample_rows
from gsseq.codec.geometry.rotations import in_forms
from gsseq.codec.payloads.gpcc.block_encoder import encode_block
from gsseq.codec.payloads.gpcc.contexts import Integers
from gsseq.codec.payloads.gpcc.fields import reals, section, word
from gsseq.codec.payloads.gpcc.geometry_encoder import encode_geometry
from gsseq.codec.payloads.gpcc.raht_encoder import forward_raht
from gsseq.codec.payloads.gpcc.steps_encoder import to_yuv
from gsseq.codec.payloads.hgsc.hierarchy import MAX_STEP, Hierarchy, build_hierarchy


@dataclass(frozen=True)
class _RatePoint:
    grid_bits: int
    residual_bits: int
    chroma_bits: int
    """For the residuals of U and V above SH degree 0."""


_RATE_POINTS = {1: _RatePoint(15, 6, 3), 2: _RatePoint(16, 7, 4), 3: _RatePoint(17, 8, 5), 4: _RatePoint(18, 9, 6)}
_ANCHOR_LEVELS = 1 << 15
_TRIMMED_SHARE = 0.001
_ZLIB_LEVEL = 4


def _residual_step(values: Integers, bits: int) -> int:
    """Spreads 2**bits levels over the differences between ordinary values. Rare larger ones get larger numbers."""
    sample = np.sort(values[sample_rows(len(values))], axis=None)
    trim = min(int(_TRIMMED_SHARE * len(sample)) + values.shape[1], len(sample) // 5)
    span = int(sample[-1 - trim]) - int(sample[trim])
    # A step of at least 2 keeps every residual within 16 bits.
    return min(max(2 * span // ((1 << bits) - 1), 2), MAX_STEP)


def _packed(residuals: Integers) -> bytes:
    folded = (residuals << 1) ^ (residuals >> 31)
    planes = np.stack([folded.astype(np.uint8), (folded >> 8).astype(np.uint8)])
    return section(zlib.compress(planes.tobytes(), _ZLIB_LEVEL))


def _encode_attribute(floats: Floats, hierarchy: Hierarchy, group_bits: Sequence[int]) -> list[bytes]:
    unit = max(float(floats.max(initial=0)) - float(floats.min(initial=0)), 1e-30) / _ANCHOR_LEVELS
    values = np.rint(floats / unit).astype(np.int32)
    groups = len(group_bits)
    steps = [_residual_step(values[:, group::groups], bits) for group, bits in enumerate(group_bits)]
    coefficients = forward_raht(hierarchy.tree, values[hierarchy.anchors])
    fields = [reals(unit), encode_block(coefficients, hierarchy.tree.contexts())]
    for level in hierarchy.levels:
        decoded = np.take(values, level.predictors, axis=0)
        errors = np.take(values, level.rows, axis=0) - decoded
        for group, step in enumerate(steps):
            residuals = (errors[:, group::groups] + step // 2) // step
            fields += [word(step), _packed(residuals)]
            decoded[:, group::groups] += residuals * step
        values[level.rows] = decoded
    return fields


def encode(gaussians: Gaussians, quality: int) -> tuple[bytes, Rows]:
    """An hgsc payload at a quality from 1 to 4, and the input row of each decoded row."""
    point = _RATE_POINTS[quality]
    geometry, rows, codes = encode_geometry(gaussians, point.grid_bits)
    if not len(rows):
        return b"", rows
    ordered = gaussians.take(rows)
    hierarchy = build_hierarchy(morton_points(codes), codes)
    unit_rotations, scales = in_forms(ordered.rotations, ordered.scales, np.zeros(len(rows), np.uint8))
    fields = [geometry]
    for values in (unit_rotations, scales, ordered.opacities[:, None], to_yuv(ordered.sh_dc[:, None])):
        fields += _encode_attribute(values, hierarchy, [point.residual_bits])
    if ordered.sh_degree:
        group_bits = [point.residual_bits, point.chroma_bits, point.chroma_bits]
        fields += _encode_attribute(to_yuv(ordered.sh_rest), hierarchy, group_bits)
    return b"".join(fields), rows
