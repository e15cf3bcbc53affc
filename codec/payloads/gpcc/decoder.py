"""The gpcc decoder."""

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians, empty_gaussians
from gsseq.codec.geometry.morton import Codes, Points
from gsseq.codec.payloads.gpcc.block_decoder import decode_block, decode_symbols
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.gpcc.geometry_decoder import decode_geometry
from gsseq.codec.payloads.gpcc.prediction import BLEND, add_predictions, find_neighbours
from gsseq.codec.payloads.gpcc.raht import UNITS_PER_STEP, inverse_raht, raht_tree
from gsseq.codec.payloads.gpcc.values import sh_band, to_quaternions, to_rgb
from gsseq.codec.payloads.interface import Payload


def _decode_shapes(reader: FieldReader, points: Points, gaussians: Gaussians) -> None:
    """Fills in opacities, scales and rotations (G.6)."""
    neighbours = find_neighbours(points)
    modes = decode_symbols(reader.section("modes"), neighbours.kinds, BLEND)
    contexts = neighbours.contexts(modes)

    def attribute(channels: int) -> NDArray[np.float64]:
        step = reader.real("step")
        residuals = decode_block(reader.section("residuals"), contexts, channels)
        return add_predictions(neighbours, modes, residuals) * np.float64(step)

    gaussians.scales[:] = attribute(3)
    gaussians.opacities[:] = attribute(1)[:, 0]
    gaussians.rotations[:] = to_quaternions(attribute(3))


def _decode_colours(reader: FieldReader, codes: Codes, gaussians: Gaussians) -> None:
    """Fills in the SH coefficients (G.7)."""
    tree = raht_tree(codes, lossless=False)
    contexts = tree.contexts()
    for degree in range(gaussians.sh_degree + 1):
        luma_step, chroma_step = reader.real("luma_step"), reader.real("chroma_step")
        values = inverse_raht(tree, decode_block(reader.section("coefficients"), contexts, 3 * (2 * degree + 1)))
        sh_band(gaussians, degree)[:] = to_rgb(values, luma_step / UNITS_PER_STEP, chroma_step / UNITS_PER_STEP)


def decode(payload: Payload, count: int, sh_degree: int) -> Gaussians:
    """A gpcc payload (G.1)."""
    reader = FieldReader(payload, "gpcc payload")
    gaussians = empty_gaussians(count, sh_degree)
    if count:
        geometry = decode_geometry(reader, count)
        gaussians.positions[:] = geometry.positions
        _decode_shapes(reader, geometry.points, gaussians)
        _decode_colours(reader, geometry.codes, gaussians)
    reader.finish()
    return gaussians
