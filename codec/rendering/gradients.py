"""The gradient of a picture's squared error with respect to each Gaussian."""

from math import exp
from typing import Any

import numpy as np

from gsseq.bitstream.jit import read_only
from gsseq.codec.gaussians import SH_DC_BASIS, Floats, Gaussians, Rows
from gsseq.codec.rendering import projection
from gsseq.codec.rendering.camera import Camera, Doubles
from gsseq.codec.rendering.compositing import (
    BAND_HEIGHT,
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
from gsseq.codec.rendering.projection import BLUE, CONIC_XX, CONIC_XY, CONIC_YY, GREEN, RED, project
from gsseq.codec.rendering.renderer import Band, Raster

MOVE, TURN, GROWTH, LOGIT, TINT, PARAMETERS = 0, 3, 6, 9, 10, 13
"""The columns of a gradient: position, turns in radians about the Gaussian's own axes, scales, opacity and SH DC."""

_f32 = np.float32
_PLANE = TILE_WIDTH * BAND_HEIGHT
_GREEN, _BLUE = np.uint64(_PLANE), np.uint64(2 * _PLANE)
_MOMENTS = 9
"""The pull on a splat's log alpha, summed plain and times x, y, xx, xy and yy; then that on its three colours."""


def gradient(gaussians: Gaussians, camera: Camera, reference: Floats) -> tuple[Floats, Floats]:
    """The picture, and the gradient of half its summed squared error, with both pictures clamped to 1.

    A move is taken to shift the ellipse alone. What it does to its shape, colour and depth order is left out.
    """
    raster = Raster(project(gaussians, camera), camera)
    picture, moments = raster.blank_picture(), np.zeros((len(raster.splats), _MOMENTS), np.float32)
    for band in raster.drawn_bands(picture):
        misses, lines = np.zeros((len(band.tiles), 3 * _PLANE), np.float32), slice(band.top, band.top + band.rows)
        _tile_misses(picture[lines], reference[lines], misses)
        _pull_band(band, misses, moments)
    gradients = np.zeros((len(gaussians), PARAMETERS), np.float32)
    arrays: list[Any] = [read_only(array) for array in gaussians.arrays()[:4]]
    arrays += [*projection.pose_and_lens(camera), raster.order, raster.splats, moments, gradients]
    _carry_back(*arrays)
    return picture, gradients


@fast_kernel
def _tile_misses(picture: Floats, reference: Floats, misses: Floats) -> None:
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            for channel in range(3):
                value = picture[y, x, channel]
                miss = value - min(reference[y, x, channel], _f32(1)) if value < 1 else _f32(0)
                misses[x // TILE_WIDTH, channel * _PLANE + y * TILE_WIDTH + x % TILE_WIDTH] = miss


@fast_inline
def _pull_tile(
    tile: Floats, misses: Floats, first: int, end: int, exponent: Exponent, cap: np.float32, colour: Colour
) -> tuple[np.float32, ...]:
    plain = x = y = xx = xy = yy = red = green = blue = _f32(0)
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        pixel = np.uint64(index)
        weight, dx, dy, _ = blend_pixel(tile, pixel, exponent, cap)
        contrast = peel_colour(tile, pixel, weight, colour)
        r, g, b = weight * misses[pixel], weight * misses[_GREEN + pixel], weight * misses[_BLUE + pixel]
        pull = r * contrast[0] + g * contrast[1] + b * contrast[2]
        plain, x, y = plain + pull, x + pull * dx, y + pull * dy
        xx, xy, yy = xx + pull * dx * dx, xy + pull * dx * dy, yy + pull * dy * dy
        red, green, blue = red + r, green + g, blue + b
    return plain, x, y, xx, xy, yy, red, green, blue


@fast_kernel
def _pull_band(band: Band, misses: Floats, moments: Floats) -> None:
    splats, members, top, rows, alpha_cap, tiles, blends = band
    for member in members:
        splat = splats[member]
        first, end, first_tile, end_tile = reach_in_band(splat, top, rows, len(tiles))
        for index in range(first_tile, end_tile):
            if blends[index] >= 0:
                exponent, colour = exponent_in_tile(splat, top, index), (splat[RED], splat[GREEN], splat[BLUE])
                sums = _pull_tile(tiles[index], misses[index], first, end, exponent, _f32(alpha_cap), colour)
                for k, value in enumerate(sums):
                    moments[member, k] += value
                count_blend(tiles, blends, index)


@fast_inline
def _bilinear(moments: Floats, first: tuple[float, float], second: tuple[float, float]) -> float:
    mixed = first[0] * second[1] + first[1] * second[0]
    return float(moments[3] * first[0] * second[0] + moments[4] * mixed + moments[5] * first[1] * second[1])


@fast_inline
def _times_conic(splat: Floats, u: float, v: float) -> tuple[float, float]:
    return splat[CONIC_XX] * u + splat[CONIC_XY] * v, splat[CONIC_XY] * u + splat[CONIC_YY] * v


@fast_kernel
def _carry_back(
    positions: Floats,
    rotations: Floats,
    scales: Floats,
    opacities: Floats,
    pose: Doubles,
    lens: projection.Lens,
    rows: Rows,
    splats: Floats,
    moments: Floats,
    gradients: Floats,
) -> None:
    for number in range(len(rows)):
        row, splat, sums = rows[number], splats[number], moments[number]
        out = gradients[row]
        offset = positions[row, 0] - pose[3, 0], positions[row, 1] - pose[3, 1], positions[row, 2] - pose[3, 2]
        centre = x, y, z = projection.rotate(pose, *offset)
        u, v = _times_conic(splat, sums[1], sums[2])
        u, v = u * lens[2] / z, v * lens[3] / z
        for axis in range(3):
            out[MOVE + axis] = u * pose[0, axis] + v * pose[1, axis] - (u * x + v * y) / z * pose[2, axis]
            out[TINT + axis] = SH_DC_BASIS * sums[6 + axis] if splat[RED + axis] > 0 else 0
        out[LOGIT] = sums[0] / (1 + exp(opacities[row]))
        a, b, c = projection.screen_axes(rotations, row, pose, lens, centre)
        axes = _times_conic(splat, *a), _times_conic(splat, *b), _times_conic(splat, *c)
        variances = exp(2 * scales[row, 0]), exp(2 * scales[row, 1]), exp(2 * scales[row, 2])
        for axis in range(3):
            first, second = (axis + 1) % 3, (axis + 2) % 3
            out[GROWTH + axis] = variances[axis] * _bilinear(sums, axes[axis], axes[axis])
            out[TURN + axis] = (variances[first] - variances[second]) * _bilinear(sums, axes[first], axes[second])
