"""The hgsc decoder."""

import numpy as np

from gsseq.bitstream.inflate import inflate_zlib
from gsseq.codec.gaussians import Gaussians, empty_gaussians, sh_rest_count
from gsseq.codec.payloads.gpcc.block_decoder import decode_block
from gsseq.codec.payloads.gpcc.contexts import Integers
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.gpcc.geometry_decoder import decode_geometry
from gsseq.codec.payloads.gpcc.raht import inverse_raht
from gsseq.codec.payloads.gpcc.values import to_rgb
from gsseq.codec.payloads.hgsc.hierarchy import MAX_STEP, Hierarchy, build_hierarchy
from gsseq.codec.payloads.interface import Payload


def _read_residuals(reader: FieldReader, rows: int, channels: int) -> Integers:
    """One group's residuals at one level, times their step (K.5)."""
    step = reader.word("step")
    if step > MAX_STEP:
        raise reader.fault(f"step is {step}, above {MAX_STEP}")
    planes = np.frombuffer(inflate_zlib(reader.section("residuals"), 2 * rows * channels), np.uint8)
    low, high = planes.reshape(2, rows, channels)
    folded = low + (high.astype(np.int32) << 8)
    residuals: Integers = ((folded >> 1) ^ -(folded & 1)) * np.int32(step)
    return residuals


def _decode_attribute(reader: FieldReader, hierarchy: Hierarchy, channels: int, groups: int) -> tuple[Integers, float]:
    """An attribute's integers, and what one unit of them is worth (K.5)."""
    unit = reader.real("unit")
    values = np.empty((len(hierarchy.anchors) + sum(len(level.rows) for level in hierarchy.levels), channels), np.int32)
    coefficients = decode_block(reader.section("anchors"), hierarchy.tree.contexts(), channels)
    values[hierarchy.anchors] = inverse_raht(hierarchy.tree, coefficients)
    for level in hierarchy.levels:
        decoded = np.take(values, level.predictors, axis=0)
        for group in range(groups):
            decoded[:, group::groups] += _read_residuals(reader, len(level.rows), channels // groups)
        values[level.rows] = decoded
    return values, unit


def decode(payload: Payload, count: int, sh_degree: int) -> Gaussians:
    """An hgsc payload (K.1)."""
    reader = FieldReader(payload, "hgsc payload")
    gaussians = empty_gaussians(count, sh_degree)
    if count:
        geometry = decode_geometry(reader, count)
        gaussians.positions[:] = geometry.positions
        hierarchy = build_hierarchy(geometry.points, geometry.codes)
        for out in (gaussians.rotations, gaussians.scales, gaussians.opacities[:, None]):
            values, unit = _decode_attribute(reader, hierarchy, out.shape[1], 1)
            out[:] = values * np.float64(unit)
        values, unit = _decode_attribute(reader, hierarchy, 3, 1)
        gaussians.sh_dc[:] = to_rgb(values, unit, unit)[:, 0]
        if sh_degree:
            values, unit = _decode_attribute(reader, hierarchy, 3 * sh_rest_count(sh_degree), 3)
            gaussians.sh_rest[:] = to_rgb(values, unit, unit)
    reader.finish()
    return gaussians
