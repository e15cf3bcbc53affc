"""Finds rows so far out that they would coarsen a range-based quantiser for all the others."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel, read_only
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.golden import golden_places

_SAMPLE_ROWS = 8192
# Sums and squares of smaller values stay finite in float32.
_LARGEST = 1e18

# Each rule trims a share from both ends, and lets positions lie that many times the remaining span beyond it.
# The second one catches a whole distant cluster.
_POSITION_RULES = ((0.01, 16.0), (0.1, 256.0))

# Other attributes have natural units, so a narrow spread counts as at least this wide.
_LEAST_SPANS = {"scales": 6.0, "opacities": 8.0, "sh_dc": 4.0, "sh_rest": 1.0}
_ATTRIBUTE_SHARE, _ATTRIBUTE_REACH = 0.1, 4.0


def sample_rows(count: int, most: int = _SAMPLE_ROWS) -> Rows:
    """Up to `most` rows, spread by the golden ratio so as not to fall in step with the frame length."""
    if count <= most:
        return np.arange(count, dtype=np.int64)
    return (golden_places(most) * count).astype(np.int64)


def distinct_sample(positions: Floats | NDArray[np.int32], most: int = _SAMPLE_ROWS) -> Rows:
    """Like `sample_rows`, but rows in one place count once, so that a heap of padding has no say in a statistic."""
    rows = sample_rows(len(positions), most)
    x, y, z = positions[rows].view(np.uint32).astype(np.int64).T
    distinct = rows[np.unique((x << 31) ^ (y << 16) ^ z, return_index=True)[1]]
    return np.sort(distinct if len(distinct) > 1 else rows)


def largest_size(array: Floats) -> float:
    """The largest magnitude, in one pass. It is NaN if any value is."""
    return float(np.uint32(_largest_bits(read_only(array).reshape(-1).view(np.uint32))).view(np.float32))


@kernel
def _largest_bits(words: NDArray[np.uint32]) -> np.uint32:
    """Without its sign, a float's bits rise with its size."""
    largest = np.uint32(0)
    for at in range(len(words)):
        largest = max(largest, np.uint32(words[at] & 0x7FFFFFFF))
    return largest


def _trimmed(ascending: Floats, share: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    trim = min(ceil(share * len(ascending)), len(ascending) // 5)
    return ascending[trim].astype(np.float64), ascending[-1 - trim].astype(np.float64)


def _position_bounds(sample: Floats) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    # Coincident rows count once, or a heap of them would make the rest of the scene look far out.
    ascending = np.sort(np.unique(sample, axis=0), axis=0)
    lowest, highest = np.full(3, -np.inf), np.full(3, np.inf)
    for share, reach in _POSITION_RULES:
        low, high = _trimmed(ascending, share)
        if margin := reach * (high - low).max():
            lowest, highest = np.maximum(lowest, low - margin), np.minimum(highest, high + margin)
    return lowest, highest


def _attribute_bounds(sample: Floats, least_span: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    low, high = _trimmed(np.sort(sample, axis=None), _ATTRIBUTE_SHARE)
    margin = _ATTRIBUTE_REACH * max(float(high - low), least_span)
    return low - margin, high + margin


def _mark(far: NDArray[np.bool_], values: Floats, low: NDArray[np.float64], high: NDArray[np.float64]) -> None:
    low, high = np.maximum(low, -_LARGEST), np.minimum(high, _LARGEST)
    if values.min() < low.max() or values.max() > high.min():
        far[np.flatnonzero((values < low) | (values > high)) // (values.size // len(values))] = True


def far_away(positions: Floats) -> NDArray[np.bool_]:
    """True for each position that is far from the rest. They must be finite."""
    far = np.zeros(len(positions), np.bool_)
    if len(positions):
        _mark(far, positions, *_position_bounds(positions[sample_rows(len(positions))]))
    return far


def far_out(gaussians: Gaussians) -> NDArray[np.bool_]:
    """True for each row whose position, scale, opacity or SH is far from the rest. Values must be finite."""
    far = far_away(gaussians.positions)
    if not len(gaussians):
        return far
    sample = gaussians.take(sample_rows(len(gaussians)))
    for name, least_span in _LEAST_SPANS.items():
        if getattr(sample, name).size:
            _mark(far, getattr(gaussians, name), *_attribute_bounds(getattr(sample, name), least_span))
    return far


def without_outliers(gaussians: Gaussians) -> tuple[Gaussians, Rows]:
    """The rows that are not far out, which may be none, and their numbers. Copies nothing if all are kept."""
    rows = np.flatnonzero(~far_out(gaussians))
    return (gaussians if len(rows) == len(gaussians) else gaussians.take(rows)), rows
