"""How exposed each Gaussian is, and how much it stands out, to a viewer who might be anywhere.

The scene is swept both ways along each axis on a coarse grid. Light that a surface has blocked comes back over a gap
behind it, since the viewer could stand in that gap; so a room's walls do not hide what is in it.
"""

from itertools import product
from math import sqrt

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import SH_DC_BASIS, Floats, Gaussians, Rows
from gsseq.codec.geometry.outliers import distinct_sample
from gsseq.codec.rendering.camera import Doubles
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel
from gsseq.codec.rendering.projection import principal_axes
from gsseq.codec.workers import Workers

_LEAST_VARIANCE = 0.003
_RECOVERY_PIXELS = 4.0
_MOST_PIXELS = 2048
_WIDEST = 8.0
"""In pixels. A wider Gaussian is swept as if it were this wide."""

# The columns of the table of Gaussians, each with one entry for each axis or colour.
_PLACE, _VARIANCE, _COVER, _COLOUR = 0, 3, 6, 9

# A tile has five planes: how much light is blocked, at what depth it last was, and the colour there. Its lines are
# one vector wide, so that any run of them is one loop that the compiler vectorises.
_TILE_WIDTH, _TILE_HEIGHT = 8, 32
_TILE_PIXELS = _TILE_WIDTH * _TILE_HEIGHT
_DEPTH, _RED, _GREEN, _BLUE = (np.uint64(plane * _TILE_PIXELS) for plane in range(1, 5))

_f32 = np.float32
_UNKNOWN_CONTRAST = _f32(0.05)
_Triple = tuple[np.float32, np.float32, np.float32]
_Stamp = tuple[np.float32, np.float32, np.float32, np.float32, np.float32, np.float32]


def exposure(frame: Gaussians, pixel: float, workers: Workers) -> tuple[Floats, Floats]:
    """Each row's mean squared transmittance, and its squared difference in colour from what lies around it."""
    sample = frame.positions[distinct_sample(frame.positions)].astype(np.float64)
    low, middle, high = np.quantile(sample, (0.002, 0.5, 0.998), axis=0)
    sides = np.minimum((high - low) / pixel + 4 * _WIDEST, _MOST_PIXELS).astype(np.int64)
    corner = np.clip(
        middle - sides * pixel / 2, low - 2 * _WIDEST * pixel, high + (2 * _WIDEST - sides) * pixel + pixel
    )
    variances = np.exp(2 * (frame.scales - _f32(np.log(pixel))).clip(-20, 10)) + _f32(_LEAST_VARIANCE)
    alphas = 1 / (1 + np.exp(-frame.opacities.clip(-30, 30)))
    table = np.empty((len(frame), 12), np.float32)
    _tabulate(frame.positions, frame.rotations, variances, alphas, frame.sh_dc, corner, 1 / pixel, table)
    layers = workers.map(lambda axis: _by_depth(table, axis), range(3))
    ways = [(layers[axis][1], sides, axis, backwards) for axis, backwards in product(range(3), (False, True))]
    found = workers.map(lambda way: _sweep_one_way(*way), ways)
    totals = np.zeros((len(frame), 3), np.float32)
    for axis, (order, rows) in enumerate(layers):
        _combine(found[2 * axis], found[2 * axis + 1], rows[:, _COVER + axis], order, totals)
    exposed, contrast, weight = totals.T
    return exposed / (weight + 1e-30), contrast / (exposed + 1e-30)


def _by_depth(table: Floats, axis: int) -> tuple[Rows, Floats]:
    keys = (table[:, _PLACE + axis].clip(-1000, 3000) * 256).astype(np.int64) << 32 | np.arange(len(table))
    keys.sort()
    order = keys & 0xFFFFFFFF
    return order, np.take(table, order, axis=0, mode="clip")


def _sweep_one_way(rows: Floats, sides: Rows, axis: int, backwards: bool) -> Floats:
    found = np.empty((len(rows), 2), np.float32)
    shape = -(-sides[(axis + 2) % 3] // _TILE_HEIGHT), -(-sides[(axis + 1) % 3] // _TILE_WIDTH), 5 * _TILE_PIXELS
    _sweep(rows, axis, backwards, np.zeros(shape, np.float32), found)
    return found


@kernel
def _tabulate(
    positions: Floats,
    rotations: Floats,
    variances: Floats,
    alphas: Floats,
    sh_dc: Floats,
    corner: Doubles,
    per_pixel: float,
    table: Floats,
) -> None:
    for row in range(len(table)):
        first, second, third = principal_axes(rotations, row)
        a, b, c = variances[row, 0], variances[row, 1], variances[row, 2]
        for axis in range(3):
            p, q, r = first[axis] ** 2, second[axis] ** 2, third[axis] ** 2
            table[row, _PLACE + axis] = min(max((positions[row, axis] - corner[axis]) * per_pixel, -1e6), 1e6)
            table[row, _VARIANCE + axis] = p * a + q * b + r * c
            # Opacity times the area of the ellipse that is seen along the axis.
            table[row, _COVER + axis] = alphas[row] * sqrt(p * b * c + q * a * c + r * a * b)
            table[row, _COLOUR + axis] = min(max(SH_DC_BASIS * sh_dc[row, axis], -1.0), 1.0)


@fast_inline
def _positive(value: np.float32) -> np.float32:
    return value if value > 0 else _f32(0)


@fast_inline
def _footprint(place: float, variance: float, side: int) -> tuple[int, int, np.float32]:
    """The first and last pixel but one, and the inverse square of the reach."""
    reach = np.minimum(np.sqrt(_f32(5) * variance), _f32(2 * _WIDEST))
    return max(int(place - reach + 1), 0), min(int(place + reach + 1), side), _f32(1) / (reach * reach)


@fast_inline
def _cover_tile(tile: Floats, first: int, end: int, stamp: _Stamp, colour: _Triple) -> _Triple:
    """Draws on some of a tile's lines. Gives the sums of squared alpha: plain, where exposed, and times contrast."""
    u, v, x_curve, y_curve, peak, depth = stamp
    weight = exposed = contrast = _f32(0)
    for index in range(first * _TILE_WIDTH, end * _TILE_WIDTH):
        pixel, place = np.uint64(index), np.int32(index)
        x, y = _f32(np.int32(place & (_TILE_WIDTH - 1))) - u, _f32(np.int32(place >> 3)) - v
        fall = _positive(_f32(1) - x * x * x_curve) * _positive(_f32(1) - y * y * y_curve)
        alpha, gap = peak * fall * fall, depth - tile[_DEPTH + pixel]
        blocked = tile[pixel] / (_f32(1) + gap * gap)
        r, g, b = colour[0] - tile[_RED + pixel], colour[1] - tile[_GREEN + pixel], colour[2] - tile[_BLUE + pixel]
        passed = alpha * (_f32(1) - blocked)
        weight += alpha * alpha
        exposed += passed * passed
        contrast += alpha * alpha * (r * r + g * g + b * b)
        share = alpha / (_f32(1e-3) + alpha + _f32(0.5) * blocked)
        touched = _f32(1) if alpha > 0 else _f32(0)
        tile[pixel] += touched * (blocked + passed - tile[pixel])
        tile[_DEPTH + pixel] += touched * gap
        tile[_RED + pixel] += share * r
        tile[_GREEN + pixel] += share * g
        tile[_BLUE + pixel] += share * b
    return weight, exposed, contrast


@fast_kernel
def _sweep(rows: Floats, axis: int, backwards: bool, tiles: Floats, found: Floats) -> None:
    """Into `found`, each row's exposure and its contrast with what came before it."""
    across, down = (axis + 1) % 3, (axis + 2) % 3
    for count in range(len(rows)):
        row = len(rows) - 1 - count if backwards else count
        splat = rows[row]
        u, v, depth = splat[_PLACE + across], splat[_PLACE + down], splat[_PLACE + axis] * _f32(1 / _RECOVERY_PIXELS)
        wide, tall = splat[_VARIANCE + across] + _f32(0.15), splat[_VARIANCE + down] + _f32(0.15)
        left, right, x_curve = _footprint(u, wide, tiles.shape[1] * _TILE_WIDTH)
        top, bottom, y_curve = _footprint(v, tall, tiles.shape[0] * _TILE_HEIGHT)
        peak = min(_f32(1.1) * splat[_COVER + axis] / sqrt(wide * tall), _f32(0.99))
        colour = splat[_COLOUR], splat[_COLOUR + 1], splat[_COLOUR + 2]
        weight = exposed = contrast = _f32(0)
        for y in range(top // _TILE_HEIGHT, (bottom + _TILE_HEIGHT - 1) // _TILE_HEIGHT):
            first, end = max(top - y * _TILE_HEIGHT, 0), min(bottom - y * _TILE_HEIGHT, _TILE_HEIGHT)
            for x in range(left // _TILE_WIDTH, (right + _TILE_WIDTH - 1) // _TILE_WIDTH):
                stamp = u - _f32(x * _TILE_WIDTH), v - _f32(y * _TILE_HEIGHT), x_curve, y_curve, peak, depth
                sums = _cover_tile(tiles[y, x], first, end, stamp, colour)
                weight, exposed, contrast = weight + sums[0], exposed + sums[1], contrast + sums[2]
        found[row, 0] = exposed / weight if weight > 0 else 1
        found[row, 1] = contrast / weight if weight > 0 else _UNKNOWN_CONTRAST


@kernel
def _combine(forwards: Floats, backwards: Floats, covers: Floats, order: Rows, totals: Floats) -> None:
    """What lies behind a row, seen one way, is what came before it the other way."""
    for rank in range(len(order)):
        near, far, cover = forwards[rank, 0], backwards[rank, 0], covers[rank]
        totals[order[rank], 0] += cover * (near + far)
        totals[order[rank], 1] += cover * (near * backwards[rank, 1] + far * forwards[rank, 1])
        totals[order[rank], 2] += 2 * cover
