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
    OPACITY,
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

_Exponent = tuple[np.float32, np.float32, np.float32, np.float32, np.float32, np.float32]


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
def _blend_pixel(tile: Floats, pixel: np.uint64, exponent: _Exponent, alpha_cap: np.float32) -> np.float32:
    """Alpha times transmittance. A finished pixel is marked by a transmittance of zero."""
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
    return weight if left > _OPAQUE else _f32(0)


@fast_inline
def _blend_colour(
    tile: Floats, first: int, end: int, exponent: _Exponent, alpha_cap: np.float32, splat: Floats
) -> None:
    red, green, blue = splat[RED], splat[GREEN], splat[BLUE]
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        pixel = np.uint64(index)
        weight = _blend_pixel(tile, pixel, exponent, alpha_cap)
        tile[_RED + pixel] += weight * red
        tile[_GREEN + pixel] += weight * green
        tile[_BLUE + pixel] += weight * blue


@fast_inline
def _blend_energy(tile: Floats, first: int, end: int, exponent: _Exponent, alpha_cap: np.float32) -> np.float32:
    energy = _f32(0)
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        weight = _blend_pixel(tile, np.uint64(index), exponent, alpha_cap)
        energy += weight * weight
    return energy


@fast_inline
def _blend_contrast(
    tile: Floats, first: int, end: int, exponent: _Exponent, alpha_cap: np.float32, splat: Floats
) -> tuple[np.float32, np.float32]:
    """The energy, and the energy times the squared difference from the colour behind.

    The tile starts with the finished picture, from which each splat takes its own share.
    """
    red, green, blue = splat[RED], splat[GREEN], splat[BLUE]
    energy = contrast = _f32(0)
    for index in range(first * TILE_WIDTH, end * TILE_WIDTH):
        pixel = np.uint64(index)
        weight = _blend_pixel(tile, pixel, exponent, alpha_cap)
        r, g, b = (
            tile[_RED + pixel] - weight * red,
            tile[_GREEN + pixel] - weight * green,
            tile[_BLUE + pixel] - weight * blue,
        )
        tile[_RED + pixel], tile[_GREEN + pixel], tile[_BLUE + pixel] = r, g, b
        inverse = _f32(1) / (tile[_CLEAR + pixel] + _f32(1e-6))
        r, g, b = red - r * inverse, green - g * inverse, blue - b * inverse
        energy += weight * weight
        contrast += weight * weight * (r * r + g * g + b * b)
    return energy, contrast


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


@fast_kernel
def blend_band(
    splats: Floats,
    members: NDArray[np.int32],
    top: int,
    rows: int,
    alpha_cap: float,
    tiles: Floats,
    blends: Rows,
    energies: Floats,
    contrasts: Floats,
) -> None:
    """Draw `members` on the tiles or, if `energies` has room, add up each one's squared weights instead.

    If `contrasts` has room too, the tiles must hold the finished picture's colours.

    `blends` starts at zero; it counts each tile's blends and turns negative when all its pixels are finished.
    """
    cap = _f32(alpha_cap)
    for member in range(len(members)):
        splat = splats[members[member]]
        y = np.float64(splat[Y]) - top
        first, end = _pixel_span(y - splat[RADIUS_Y], y + splat[RADIUS_Y], rows)
        left, right = _horizontal_reach(splat, first + 0.5 - y, end - 0.5 - y)
        first_column, end_column = _pixel_span(splat[X] + left, splat[X] + right, len(tiles) * TILE_WIDTH)
        xx, xy, yy = _f32(splat[CONIC_XX] / -16), _f32(splat[CONIC_XY] / -8), _f32(splat[CONIC_YY] / -16)
        peak = _f32((log(splat[OPACITY]) - _MIDDLE) / 8)
        for index in range(first_column // TILE_WIDTH, (end_column + TILE_WIDTH - 1) // TILE_WIDTH):
            if blends[index] < 0:
                continue
            exponent = (_f32(splat[X] - index * TILE_WIDTH), _f32(y), xx, xy, yy, peak)
            if len(contrasts):
                energy, contrast = _blend_contrast(tiles[index], first, end, exponent, cap, splat)
                energies[member] += energy
                contrasts[member] += contrast
            elif len(energies):
                energies[member] += _blend_energy(tiles[index], first, end, exponent, cap)
            else:
                _blend_colour(tiles[index], first, end, exponent, cap, splat)
            blends[index] += 1
            if blends[index] % _BLENDS_BETWEEN_CHECKS == 0 and _is_finished(tiles[index]):
                blends[index] = -1
