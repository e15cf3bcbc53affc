"""The gpcc encoder."""

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.geometry.morton import Codes, morton_points
from gsseq.codec.geometry.rotations import canonical
from gsseq.codec.payloads.gpcc.block_encoder import encode_block, encode_symbols
from gsseq.codec.payloads.gpcc.fields import reals
from gsseq.codec.payloads.gpcc.geometry_encoder import encode_geometry
from gsseq.codec.payloads.gpcc.prediction import find_neighbours
from gsseq.codec.payloads.gpcc.prediction_encoder import choose_predictions
from gsseq.codec.payloads.gpcc.raht import UNITS_PER_STEP, raht_tree
from gsseq.codec.payloads.gpcc.raht_encoder import forward_raht
from gsseq.codec.payloads.gpcc.steps_encoder import (
    RATE_POINTS,
    ROTATION_RANGE,
    RatePoint,
    per_channel,
    step_size,
    to_yuv,
    whole_range,
)
from gsseq.codec.payloads.gpcc.values import sh_band

_GRID_BITS = 18


def _encode_shapes(gaussians: Gaussians, codes: Codes, point: RatePoint) -> list[bytes]:
    rotations, scales = canonical(gaussians.rotations, gaussians.scales)
    attributes = (
        (slice(0, 3), scales, step_size(whole_range(scales), point.scale)),
        (slice(3, 4), gaussians.opacities[:, None], step_size(whole_range(gaussians.opacities), point.opacity)),
        (slice(4, 7), rotations[:, 1:], step_size(ROTATION_RANGE, point.rotation)),
    )
    quantised = np.empty((len(gaussians), 7), np.int32)
    for columns, values, step in attributes:
        quantised[:, columns] = np.rint(values / step)
    neighbours = find_neighbours(morton_points(codes))
    modes, residuals = choose_predictions(neighbours, quantised)
    contexts = neighbours.contexts(modes)
    fields = [encode_symbols(modes, neighbours.kinds)]
    for columns, _, step in attributes:
        fields += [reals(step), encode_block(residuals[:, columns], contexts)]
    return fields


def _encode_colours(gaussians: Gaussians, codes: Codes, point: RatePoint) -> list[bytes]:
    tree = raht_tree(codes, lossless=False)
    contexts = tree.contexts()
    fields = []
    for degree in range(gaussians.sh_degree + 1):
        yuv = to_yuv(sh_band(gaussians, degree))
        luma_step, chroma_step = point.colour_steps(yuv, degree)
        yuv *= per_channel(UNITS_PER_STEP / luma_step, UNITS_PER_STEP / chroma_step, yuv)
        fields += [reals(luma_step, chroma_step), encode_block(forward_raht(tree, yuv.astype(np.int32)), contexts)]
    return fields


def encode(gaussians: Gaussians, quality: int) -> tuple[bytes, Rows]:
    """A gpcc payload at a quality from 1 to 5, and the input row of each decoded row."""
    point = RATE_POINTS[quality]
    geometry, rows, codes = encode_geometry(gaussians, _GRID_BITS)
    if not len(rows):
        return b"", rows
    ordered = gaussians.take(rows)
    return b"".join([geometry, *_encode_shapes(ordered, codes, point), *_encode_colours(ordered, codes, point)]), rows
