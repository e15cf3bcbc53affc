"""Encoder of the `spz` codec."""

import numpy as np

from gsseq.codec.formats.spz import ranges
from gsseq.codec.formats.spz.writer import Precision, pack_spz
from gsseq.codec.gaussians import Gaussians, Rows

# Position bits beyond the usual grid, SH bits of degree 1, and SH bits of higher degrees.
RATE_POINTS = {1: (-2, 3, 2), 2: (-1, 4, 3), 3: (0, 5, 4), 4: (1, 6, 6), 5: (2, 8, 8)}


def encode(gaussians: Gaussians, quality: int, /) -> tuple[bytes, Rows]:
    extra_bits, first_band_bits, higher_band_bits = RATE_POINTS[quality]
    fractional_bits = ranges.choose_fractional_bits(gaussians, extra_bits)
    rows = np.flatnonzero(~(ranges.out_of_reach(gaussians, fractional_bits) | ranges.clipped(gaussians)))
    held = gaussians if len(rows) == len(gaussians) else gaussians.take(rows)
    return pack_spz(held, Precision(fractional_bits, first_band_bits, higher_band_bits)), rows
