"""What an error in each of a row's values costs, in bits, if it is seen in one frame.

Position and rotation are weighed along the ellipsoid's own axes. The formulas are the squared derivatives of a
projected Gaussian, summed over its pixels, for a view along the diagonal of those axes, which stands for all views.
"""

from math import log

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import SH_DC_BASIS, Floats
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.targets import expanded_opacities, expanded_scales
from gsseq.codec.payloads.chain.model.colour import COLOUR_SHIFT
from gsseq.codec.payloads.chain.model.headers import OPACITY, POSITION, SCALE
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Ints, clip, unsigned, wide
from gsseq.codec.payloads.chain.model.quaternions import ONE
from gsseq.codec.rendering.camera import BLUR
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel
from gsseq.codec.rendering.shares import CONTRAST, EDGE, ENERGY, FRINGE
from gsseq.codec.viewing.footprint import LARGEST_VARIANCE, LEAST_ALPHA, mean_area

COLUMNS = np.array([0, 3, 4, 7, 10, 11, 12])
"""Where each attribute starts in a table of weights. COLOUR and DETAIL have one column each."""
LEAST_POSITION, WIDTH = 12, 13
"""A last column holds the least weight of a row's position."""
INVERSE_PIXEL, DETAIL_SHARE = 4, 5
"""Columns of a source's `shares`."""

MATCHED = 6 / log(2)
"""A weight times the square of the step that suits it."""
NATS = log(2) / OCTAVE
LARGEST_STEPS = np.array([1.1 / NATS, 1.0 / NATS, 0, 0.85 * ONE, 2.0 * (1 << COLOUR_SHIFT), 1 << COLOUR_SHIFT])
"""However little a row seems to matter, lest it become a spike or leave a hole."""
LARGEST_MOVE = 3.0
"""The same for position, in the row's own size."""
LEAST_WEIGHTS = np.where(LARGEST_STEPS > 0, MATCHED / np.maximum(LARGEST_STEPS, 1) ** 2, 0).astype(np.float32)

_f32 = np.float32
_TABLE_SHIFT, _TABLE_START, _TABLE_SIZE = 6, -49152, 2304
_TABLE_VALUES = _TABLE_START + ((2 * np.arange(_TABLE_SIZE) + 1) << (_TABLE_SHIFT - 1))
_COLOUR_WEIGHT = _f32((SH_DC_BASIS / (1 << COLOUR_SHIFT)) ** 2)
_HEAVIEST = _f32(1e4)


_LEAST_GROWTH, _LEAST_SCALE, _LEAST_OPACITY, _LEAST_ALONG = _f32(0.7), _f32(0.06), _f32(0.1), _f32(0.04)
"""A derivative of zero holds only for small errors and at this distance, so each has a floor."""
_SCALE_FACTOR, _DETAIL_FACTOR = _f32(0.9), _f32(1.2)
"""The formulas give 0.6 and 1. Neighbours' errors in these two are alike, so they add up to more than their squares."""
_REVIVAL = _f32(0.015)
"""An error upwards in the opacity of what has faded costs as if it had this much more alpha."""
_SWAP_SHARE = _f32(0.3)
"""Of the swaps that the survey found, whose moves were larger than most steps."""


def _tables() -> Floats:
    """By coded value: the size as a multiple of the knee's, alpha, and how fast the logarithm of each changes."""
    sizes, logits = (expand(_TABLE_VALUES) * NATS for expand in (expanded_scales, expanded_opacities))
    alphas = 1 / (1 + np.exp(-logits.clip(-30, 30)))
    slopes = np.gradient(sizes, _TABLE_VALUES * NATS), np.gradient(logits, _TABLE_VALUES * NATS)
    opacity_slopes = np.where(logits < -3, 1, slopes[1] * (1 - alphas))
    return np.array(
        [np.exp(sizes.clip(-30, 30)), slopes[0], np.maximum(alphas, LEAST_ALPHA), opacity_slopes], _f32
    ).T.copy()


_TABLES = _tables()


class Weigher:
    """`price` is the squared error, summed over frames, that is worth one bit. `knee` is in position units."""

    def __init__(self, source: Source, price: float, knee: float, swaps: float, boosts: list[float]) -> None:
        self._source, self._price, self._constants = source, price, (_f32(knee), _f32(swaps))
        self._boosts = boosts
        self._last: tuple[tuple[int, int, float], Floats] | None = None

    def of(self, frame: int) -> Floats:
        key = id(self._source.targets[frame][SCALE]), id(self._source.targets[frame][OPACITY]), self._boosts[frame]
        if self._last is None or self._last[0] != key:
            self._last = key, self._weighed(frame, slice(None))
        return self._last[1]

    def of_rows(self, frame: int, rows: slice) -> Floats:
        return self._weighed(frame, rows) if frame else self.of(frame)[rows]

    def _weighed(self, frame: int, rows: slice) -> Floats:
        scales, opacities = (self._source.targets[frame][attribute][rows] for attribute in (SCALE, OPACITY))
        weights, worth = np.empty((len(scales), WIDTH), np.float32), _f32(self._boosts[frame] / self._price)
        _weigh(scales, opacities, self._source.shares[rows], _TABLES, worth, *self._constants, weights)
        return weights


def total_weights(attribute: int, weights: Floats, gains: Floats) -> Floats:
    """The mean over an attribute's channels, with what the rows inherit."""
    totals = np.empty(len(gains), np.float32)
    _fill_totals(attribute, weights, gains, totals)
    return totals


@kernel
def _fill_totals(attribute: int, weights: Floats, gains: Floats, totals: Floats) -> None:
    for row in range(len(totals)):
        least = weights[row, LEAST_POSITION] if attribute == POSITION else LEAST_WEIGHTS[attribute]
        totals[row] = max(mean_weight(weights, row, attribute) * gains[row], least)


@inline
def mean_weight(weights: Floats, row: int, attribute: int) -> np.float32:
    first, end = COLUMNS[attribute], COLUMNS[attribute + 1]
    if end == first + 1:
        return _f32(weights[row, first])
    return _f32(weights[row, first] + weights[row, first + 1] + weights[row, first + 2]) * _f32(1 / 3)


@inline
def _entry(value: int) -> int:
    return unsigned(clip((value - _TABLE_START) >> _TABLE_SHIFT, 0, _TABLE_SIZE - 1))


@fast_inline
def _turn_weight(a: np.float32, b: np.float32, along_a: np.float32, along_b: np.float32) -> np.float32:
    """Of a turn that mixes two axes with these variances."""
    mixing = (_f32(1) - along_a) * (_f32(1) - along_b) + _f32(2) * along_a * along_b
    return (a - b) * (a - b) / (a * b) * mixing * _f32(1 / ONE**2)


@fast_kernel
def _weigh(
    scales: Ints,
    opacities: Ints,
    shares: Floats,
    tables: Floats,
    worth: np.float32,
    knee: np.float32,
    swaps: np.float32,
    weights: Floats,
) -> None:
    one, blur, most, nats = _f32(1), _f32(BLUR), _f32(LARGEST_VARIANCE), _f32(NATS**2)
    for row in range(len(weights)):
        out, per_pixel = weights[row], shares[row, INVERSE_PIXEL]
        entries = _entry(wide(scales[row, 0])), _entry(wide(scales[row, 1])), _entry(wide(scales[row, 2]))
        size = knee * per_pixel
        x, y, z = tables[entries[0], 0] * size, tables[entries[1], 0] * size, tables[entries[2], 0] * size
        x, y, z = min(x * x, most) + blur, min(y * y, most) + blur, min(z * z, most) + blur
        inverses = one / x, one / y, one / z
        share = one / (inverses[0] + inverses[1] + inverses[2])
        along = inverses[0] * share, inverses[1] * share, inverses[2] * share
        opacity = tables[_entry(wide(opacities[row, 0]))]
        footprint = opacity[2] * opacity[2] * mean_area(x, y, z) * worth
        contrast, edge = footprint * shares[row, CONTRAST], footprint * shares[row, EDGE]
        fringe, moves = _f32(0.5) * footprint * shares[row, FRINGE], _f32(0)
        for axis in range(3):
            across = one - along[axis]
            growth = max((one - blur * inverses[axis]) * tables[entries[axis], 1], _LEAST_GROWTH)
            out[axis] = _SCALE_FACTOR * fringe * nats * max(growth * growth * across, _LEAST_SCALE)
            out[4 + axis] = _f32(0.5) * edge * across * inverses[axis]
            moves += out[4 + axis]
        # Swaps cost in proportion to a move, not its square. This is the weight that leads to the same step.
        linear = contrast * swaps * _SWAP_SHARE * _f32(0.25)
        swapping = linear * (linear + np.sqrt(linear * linear + _f32(MATCHED / 3) * moves)) * _f32(2 / MATCHED)
        for axis in range(3):
            out[4 + axis] = min((out[4 + axis] + _LEAST_ALONG * moves + swapping) * per_pixel**2, _HEAVIEST)
        out[3] = contrast * (one + _REVIVAL / opacity[2]) ** 2 * nats * max(opacity[3] * opacity[3], _LEAST_OPACITY)
        out[7] = fringe * _turn_weight(y, z, along[1], along[2])
        out[8] = fringe * _turn_weight(z, x, along[2], along[0])
        out[9] = fringe * _turn_weight(x, y, along[0], along[1])
        colour = footprint * shares[row, ENERGY] * _COLOUR_WEIGHT
        out[10] = colour
        out[11] = colour * shares[row, DETAIL_SHARE] * _DETAIL_FACTOR
        out[LEAST_POSITION] = _f32(MATCHED / LARGEST_MOVE**2) * per_pixel**2 / min(x + y, y + z, z + x)
