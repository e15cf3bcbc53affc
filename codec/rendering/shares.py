"""Each Gaussian's share in a picture: how much squared error a small change in it causes."""

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.compositing import (
    TILE_WIDTH,
    Colour,
    Exponent,
    blend_pixel,
    count_blend,
    exponent_in_tile,
    peel_colour,
    reach_in_band,
)
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel
from gsseq.codec.rendering.projection import BLUE, GREEN, RED
from gsseq.codec.rendering.renderer import Band, Raster

SHARES = ENERGY, CONTRAST, EDGE, FRINGE = range(4)
"""The columns of a table of shares. Each is a sum over pixels of (alpha * transmittance) ** 2.

ENERGY is that alone: the error for a unit change in one colour. CONTRAST has each term times the squared difference
from the colour behind: the error for a unit change in log opacity, and for leaving the Gaussian out. EDGE has those
terms times the squared distance from the centre in standard deviations, as changes of place do, and FRINGE
has them times its square, as changes of shape do.
"""

_f32 = np.float32


def shares_of(raster: Raster) -> tuple[Floats, Floats]:
    """The picture, and a line for each of the raster's splats."""
    picture, shares = raster.blank_picture(), np.zeros((len(raster.splats), len(SHARES)), np.float32)
    for band in raster.drawn_bands(picture):
        _weigh_band(band, shares)
    return picture, shares


@fast_inline
def _weigh_tile(
    tile: Floats, first: int, end: int, exponent: Exponent, cap: np.float32, colour: Colour
) -> tuple[np.float32, ...]:
    energy = contrast = edge = fringe = _f32(0)
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        pixel = np.uint64(index)
        weight, _, _, distance = blend_pixel(tile, pixel, exponent, cap)
        r, g, b = peel_colour(tile, pixel, weight, colour)
        error = weight * weight * (r * r + g * g + b * b)
        energy, contrast = energy + weight * weight, contrast + error
        edge, fringe = edge + error * distance, fringe + error * distance * distance
    return energy, contrast, edge, fringe


@fast_kernel
def _weigh_band(band: Band, shares: Floats) -> None:
    splats, members, top, rows, alpha_cap, tiles, blends = band
    for member in members:
        splat = splats[member]
        first, end, first_tile, end_tile = reach_in_band(splat, top, rows, len(tiles))
        for index in range(first_tile, end_tile):
            if blends[index] >= 0:
                exponent, colour = exponent_in_tile(splat, top, index), (splat[RED], splat[GREEN], splat[BLUE])
                for k, share in enumerate(_weigh_tile(tiles[index], first, end, exponent, _f32(alpha_cap), colour)):
                    shares[member, k] += share
                count_blend(tiles, blends, index)
