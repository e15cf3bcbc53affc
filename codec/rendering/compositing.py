"""Front-to-back blending of projected Gaussians over one band of the picture.

A band is a row of tiles. A tile's pixels lie side by side in each of its planes, so that any run of its rows is
one branch-free loop, which the compiler vectorises.
"""

from math import ceil, exp, floor, log, sqrt

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel
from gsseq.codec.rendering.projection import (
    BLUE,
    CONIC_XX,
    CONIC_XY,
    CONIC_YY,
    FAINTEST_ALPHA,
    GREEN,
    LOG_OPACITY,
    RADIUS_X,
    RADIUS_Y,
    RED,
    X,
    Y,
)

TILE_WIDTH, BAND_HEIGHT = 16, 16
_PIXELS = TILE_WIDTH * BAND_HEIGHT
# Where each plane starts in a tile. They are unsigned to spare the pixel loop numba's test for negative indices.
_CLEAR, _RED, _GREEN, _BLUE, _COLUMN, _ROW = (np.uint64(plane * _PIXELS) for plane in range(6))
COLOUR_PLANES = slice(_PIXELS, 4 * _PIXELS)

_f32 = np.float32
_OPAQUE = _f32(1e-4)
_LOG_FAINTEST = log(FAINTEST_ALPHA)
_BLENDS_BETWEEN_CHECKS = 64

# exp(p) is exp(_MIDDLE) * exp(t) ** 8 with t = (p - _MIDDLE) / 8. Wherever alpha counts, |t| < 0.35, and there six
# terms of the Taylor series give alpha to 3 parts in 100,000. The library's exp would not vectorise.
_MIDDLE = _LOG_FAINTEST / 2
_LOWEST_T = _f32(_MIDDLE / 8)
_SERIES = tuple(_f32(exp(_MIDDLE / 8) / factorial) for factorial in (1, 1, 2, 6, 24, 120))

Exponent = tuple[np.float32, np.float32, np.float32, np.float32, np.float32, np.float32]
Blended = tuple[np.float32, np.float32, np.float32, np.float32]
"""Alpha times transmittance, the pixel's offset in x and y, and its squared distance in standard deviations."""
Colour = tuple[np.float32, np.float32, np.float32]


def blank_band(width: int) -> Floats:
    """The tiles of a band on which nothing is drawn yet."""
    tiles = np.zeros((-(-width // TILE_WIDTH), 6, BAND_HEIGHT, TILE_WIDTH), np.float32)
    tiles[:, 0] = 1
    tiles[:, 4] = np.arange(TILE_WIDTH) + 0.5
    tiles[:, 5] = np.arange(BAND_HEIGHT)[:, None] + 0.5
    tiles[-1, 0, :, (width - 1) % TILE_WIDTH + 1 :] = 0
    return tiles.reshape(len(tiles), -1)


@fast_kernel
def copy_colours(tiles: Floats, band: Floats) -> None:
    """Into the (rows, width, 3) part of the picture that the tiles cover."""
    for y in range(band.shape[0]):
        for x in range(band.shape[1]):
            tile, pixel = x // TILE_WIDTH, np.uint64(y * TILE_WIDTH + x % TILE_WIDTH)
            band[y, x, 0] = tiles[tile, _RED + pixel]
            band[y, x, 1] = tiles[tile, _GREEN + pixel]
            band[y, x, 2] = tiles[tile, _BLUE + pixel]


@fast_inline
def blend_pixel(tile: Floats, pixel: np.uint64, exponent: Exponent, alpha_cap: np.float32) -> Blended:
    """A finished pixel is marked by a transmittance of zero."""
    x, y, xx, xy, yy, peak = exponent
    dx, dy = tile[_COLUMN + pixel] - x, tile[_ROW + pixel] - y
    t = peak + dx * (xx * dx + xy * dy) + yy * dy * dy
    t = t if t < peak else peak
    root = _SERIES[0] + t * (_SERIES[1] + t * (_SERIES[2] + t * (_SERIES[3] + t * (_SERIES[4] + t * _SERIES[5]))))
    root *= root
    root *= root
    alpha = root * root
    alpha = alpha if alpha < alpha_cap else alpha_cap
    alpha = alpha if t >= _LOWEST_T else _f32(0)
    clear = tile[_CLEAR + pixel]
    weight = alpha * clear
    left = clear - weight
    tile[_CLEAR + pixel] = left if left > _OPAQUE else _f32(0)
    return weight if left > _OPAQUE else _f32(0), dx, dy, _f32(16) * (peak - t)


@fast_inline
def _blend_colour(tile: Floats, first: int, end: int, exponent: Exponent, alpha_cap: np.float32, splat: Floats) -> None:
    red, green, blue = splat[RED], splat[GREEN], splat[BLUE]
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        pixel = np.uint64(index)
        weight = blend_pixel(tile, pixel, exponent, alpha_cap)[0]
        tile[_RED + pixel] += weight * red
        tile[_GREEN + pixel] += weight * green
        tile[_BLUE + pixel] += weight * blue


@fast_inline
def peel_colour(tile: Floats, pixel: np.uint64, weight: np.float32, colour: Colour) -> Colour:
    """Takes a splat's share out of a finished picture, and gives its colour less that of all that lies behind it."""
    red, green, blue = colour
    r, g, b = (
        tile[_RED + pixel] - weight * red,
        tile[_GREEN + pixel] - weight * green,
        tile[_BLUE + pixel] - weight * blue,
    )
    tile[_RED + pixel], tile[_GREEN + pixel], tile[_BLUE + pixel] = r, g, b
    inverse = _f32(1) / (tile[_CLEAR + pixel] + _f32(1e-6))
    return red - r * inverse, green - g * inverse, blue - b * inverse


@fast_inline
def _is_finished(tile: Floats) -> bool:
    clear = _f32(0)
    for pixel in range(_PIXELS):
        clear += tile[np.uint64(pixel)]
    return bool(clear == 0)


@fast_inline
def _pixel_span(low: float, high: float, size: int) -> tuple[int, int]:
    """The pixels of 0..size whose centres lie between two coordinates; none for NaN."""
    if not low <= high:
        return 0, 0
    return ceil(min(max(low - 0.5, 0.0), float(size))), floor(min(max(high + 0.5, 0.0), float(size)))


@fast_inline
def _horizontal_reach(splat: Floats, above: float, below: float) -> tuple[float, float]:
    """The ellipse's least and greatest x between two heights, all relative to its centre."""
    shear = -splat[CONIC_XY] / splat[CONIC_XX]
    radius_x, radius_y = np.float64(splat[RADIUS_X]), np.float64(splat[RADIUS_Y])
    waist = max(radius_x**2 - (shear * radius_y) ** 2, 0.0) + 1e-6 * radius_x**2
    rightmost_at = shear * radius_y**2 / radius_x
    left_at, right_at = min(max(-rightmost_at, above), below), min(max(rightmost_at, above), below)
    return (
        shear * left_at - sqrt(waist * max(1 - (left_at / radius_y) ** 2, 0.0)),
        shear * right_at + sqrt(waist * max(1 - (right_at / radius_y) ** 2, 0.0)),
    )


@fast_kernel
def list_bands(splats: Floats, height: int, cursors: Rows, members: NDArray[np.int32]) -> None:
    """Advance the cursor of each band that a splat touches, noting the splat there unless `members` is empty."""
    for index in range(len(splats)):
        first, end = _pixel_span(
            splats[index, Y] - splats[index, RADIUS_Y], splats[index, Y] + splats[index, RADIUS_Y], height
        )
        for band in range(first // BAND_HEIGHT, (end + BAND_HEIGHT - 1) // BAND_HEIGHT):
            if len(members):
                members[cursors[band]] = index
            cursors[band] += 1


@fast_inline
def reach_in_band(splat: Floats, top: int, rows: int, tile_count: int) -> tuple[int, int, int, int]:
    """A splat's first row and the row after its last, and the same for its tiles."""
    y = np.float64(splat[Y]) - top
    first, end = _pixel_span(y - splat[RADIUS_Y], y + splat[RADIUS_Y], rows)
    left, right = _horizontal_reach(splat, first + 0.5 - y, end - 0.5 - y)
    first_column, end_column = _pixel_span(splat[X] + left, splat[X] + right, tile_count * TILE_WIDTH)
    return first, end, first_column // TILE_WIDTH, (end_column + TILE_WIDTH - 1) // TILE_WIDTH


@fast_inline
def exponent_in_tile(splat: Floats, top: int, index: int) -> Exponent:
    xx, xy, yy = splat[CONIC_XX] * _f32(-1 / 16), splat[CONIC_XY] * _f32(-1 / 8), splat[CONIC_YY] * _f32(-1 / 16)
    peak = (splat[LOG_OPACITY] - _f32(_MIDDLE)) * _f32(1 / 8)
    return _f32(splat[X] - index * TILE_WIDTH), _f32(splat[Y] - top), xx, xy, yy, peak


@fast_inline
def count_blend(tiles: Floats, blends: Rows, index: int) -> None:
    """`blends` starts at zero; it counts each tile's blends and turns negative when all its pixels are finished."""
    blends[index] += 1
    if blends[index] % _BLENDS_BETWEEN_CHECKS == 0 and _is_finished(tiles[index]):
        blends[index] = -1


@fast_kernel
def blend_band(
    splats: Floats, members: NDArray[np.int32], top: int, rows: int, alpha_cap: float, tiles: Floats, blends: Rows
) -> None:
    for member in members:
        splat = splats[member]
        first, end, first_tile, end_tile = reach_in_band(splat, top, rows, len(tiles))
        for index in range(first_tile, end_tile):
            if blends[index] >= 0:
                _blend_colour(tiles[index], first, end, exponent_in_tile(splat, top, index), _f32(alpha_cap), splat)
                count_blend(tiles, blends, index)
