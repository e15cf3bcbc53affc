"""Structural similarity (Wang et al. 2004): an 11 x 11 Gaussian window, each colour plane alone, no padding."""

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel

_SIDE, _SIGMA = 11, 1.5
_BELL = np.exp(-0.5 * ((np.arange(_SIDE) - _SIDE // 2) / _SIGMA) ** 2)
_WINDOW = (_BELL / _BELL.sum()).astype(np.float32)
_C1, _C2, _ONE = np.float32(0.01**2), np.float32(0.03**2), np.float32(1)
_MOMENTS = 4


def ssim(reference: Floats, picture: Floats) -> float | None:
    """Of two renders of one size, each clamped to 0..1. None if they are smaller than the window."""
    height, width, _ = reference.shape
    if min(height, width) < _SIDE:
        return None
    inner = 3 * (width - _SIDE + 1)
    moments, means = np.empty((_MOMENTS, 3 * width), np.float32), np.empty((_MOMENTS, inner), np.float32)
    recent = np.empty((_MOMENTS, 2 * _SIDE, inner), np.float32)
    total = _sum_ssim(reference.reshape(height, -1), picture.reshape(height, -1), moments, recent, means)
    return float(total / (inner * (height - _SIDE + 1)))


@fast_inline
def _fill_moments(first: Floats, second: Floats, moments: Floats) -> None:
    """Working with the difference keeps float32 exact enough for nearly equal pictures."""
    for x in range(len(first)):
        a, b = min(first[x], _ONE), min(second[x], _ONE)
        moments[0, x], moments[1, x], moments[2, x], moments[3, x] = a, b, a * a + b * b, (a - b) * (a - b)


@fast_inline
def _blur_across(row: Floats, out: Floats, copy: Floats) -> None:
    for x in range(len(out)):
        total = np.float32(0)
        for tap in range(_SIDE):
            total += _WINDOW[tap] * row[x + 3 * tap]
        out[x] = copy[x] = total


@fast_inline
def _blur_down(rows: Floats, out: Floats) -> None:
    for x in range(len(out)):
        total = np.float32(0)
        for tap in range(_SIDE):
            total += _WINDOW[tap] * rows[tap, x]
        out[x] = total


@fast_inline
def _row_ssim(means: Floats) -> float:
    total = 0.0
    for x in range(means.shape[1]):
        a, b = means[0, x], means[1, x]
        squares, gap = a * a + b * b, (a - b) * (a - b)
        total += (_ONE - gap / (squares + _C1)) * (_ONE - (means[3, x] - gap) / (means[2, x] - squares + _C2))
    return total


@fast_kernel
def _sum_ssim(first: Floats, second: Floats, moments: Floats, recent: Floats, means: Floats) -> float:
    """`recent` is a ring of blurred rows, stored twice so that the last 11 always lie side by side."""
    total = 0.0
    for y in range(len(first)):
        _fill_moments(first[y], second[y], moments)
        slot = y % _SIDE
        for moment in range(_MOMENTS):
            _blur_across(moments[moment], recent[moment, slot], recent[moment, slot + _SIDE])
        if y >= _SIDE - 1:
            for moment in range(_MOMENTS):
                _blur_down(recent[moment][slot + 1 : slot + 1 + _SIDE], means[moment])
            total += _row_ssim(means)
    return total
