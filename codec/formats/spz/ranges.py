"""Which position grid suits a scene, and which Gaussians SPZ's fixed ranges cannot hold."""

from math import floor, log, log2

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.formats.spz.layout import LARGEST_POSITION_CODE, MAX_FRACTIONAL_BITS
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.geometry.outliers import sample_rows

Mask = NDArray[np.bool_]

_USUAL_FRACTIONAL_BITS = 12
_BITS_BELOW_SMALL_SIZE = 4
_SMALLEST_LOG_SCALE = -10.0

# Each range, widened by about one step of its quantiser.
_LARGEST_LOG_SCALE = 6.0
_LARGEST_SH_DC = 3.36
_LARGEST_SH_REST = 1.0625


def choose_fractional_bits(gaussians: Gaussians, extra_bits: int = 0) -> int:
    """The usual grid; finer if the Gaussians are tiny, and coarser if the bulk of the scene would not fit."""
    if not len(gaussians):
        return _USUAL_FRACTIONAL_BITS
    wanted = max(_USUAL_FRACTIONAL_BITS, floor(-_small_log_size(gaussians) / log(2)) + _BITS_BELOW_SMALL_SIZE)
    reach = np.abs(gaussians.positions[sample_rows(len(gaussians))]).max(axis=1)
    return min(wanted + extra_bits, bits_to_reach(4 * float(np.quantile(reach, 0.75, method="lower"))))


def bits_to_reach(distance: float) -> int:
    """The most fractional bits with which a coordinate can be this large."""
    bits = floor(log2(LARGEST_POSITION_CODE / distance)) if distance else MAX_FRACTIONAL_BITS
    return min(max(bits, 0), MAX_FRACTIONAL_BITS)


def out_of_reach(gaussians: Gaussians, fractional_bits: int) -> Mask:
    limit = LARGEST_POSITION_CODE / (1 << fractional_bits)
    return _outside(gaussians.positions, -limit, limit)


def clipped(gaussians: Gaussians) -> Mask:
    """The rows whose scale, colour or SH would be clipped by enough to show."""
    # Trainers leave many axes far thinner than the smallest scale, which matters only if the whole scene is tiny.
    thin_axes_matter = len(gaussians) and _small_log_size(gaussians) < _SMALLEST_LOG_SCALE + log(4)
    return (
        _outside(gaussians.scales, _SMALLEST_LOG_SCALE if thin_axes_matter else -np.inf, _LARGEST_LOG_SCALE)
        | _outside(gaussians.sh_dc, -_LARGEST_SH_DC, _LARGEST_SH_DC)
        | _outside(gaussians.sh_rest, -_LARGEST_SH_REST, _LARGEST_SH_REST)
    )


def _small_log_size(gaussians: Gaussians) -> float:
    """The lower quartile of the middle scale."""
    middle = np.sort(gaussians.scales[sample_rows(len(gaussians))], axis=1)[:, 1]
    return float(np.quantile(middle, 0.25, method="lower"))


def _outside(values: Floats, low: float, high: float) -> Mask:
    rows = np.zeros(len(values), np.bool_)
    if values.size and (values.min() < low or values.max() > high):
        rows[np.flatnonzero((values < low) | (values > high)) // (values.size // len(values))] = True
    return rows
