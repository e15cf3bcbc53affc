"""Cuts a set of points into slices of near-equal count along its longest axis."""

import numpy as np

from gsseq.codec.gaussians import Floats, Rows

DEFAULT_SLICE_SIZE = 1_100_000


def slice_rows(positions: Floats, slice_size: int) -> list[Rows]:
    """The rows of each slice, in rising order. No slice is empty or has more than `slice_size`."""
    slice_count = -(-len(positions) // slice_size)
    if slice_count < 2:
        return [np.arange(len(positions))] * slice_count
    # The row number in a key's low half settles ties, so every sorting algorithm gives the same slices.
    bits = positions[:, longest_axis(positions)].view(np.int32).astype(np.int64)
    keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 32 | np.arange(len(positions))
    keys.sort()
    return [np.sort(part & 0xFFFFFFFF) for part in np.array_split(keys, slice_count)]


def longest_axis(positions: Floats) -> int:
    """Judged without the outer hundredths, so that a stray Gaussian does not decide."""
    sample = positions[:: 1 + len(positions) // 65536].astype(np.float64)
    low, high = np.quantile(sample, (0.01, 0.99), axis=0, method="nearest")
    return int(np.argmax(high - low))
