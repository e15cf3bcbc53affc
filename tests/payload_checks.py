"""Checks that the tests of several payload codecs share."""

import numpy as np

from gsseq.bitstream.errors import StreamError


def largest_error(decoded, expected):
    return float(np.abs(decoded - expected).max(initial=0))


def count_refusals_of_damage(payload, decode, trials=200):
    """Overwrites a few bytes at a time. `decode` must raise StreamError or give finite values."""
    rng = np.random.default_rng(0)
    refusals = 0
    for _ in range(trials):
        damaged = np.frombuffer(payload, np.uint8).copy()
        damaged[rng.integers(0, len(payload), 2)] = rng.integers(0, 256, 2)
        try:
            gaussians = decode(damaged.tobytes())
        except StreamError:
            refusals += 1
        else:
            assert all(np.isfinite(values).all() for values in gaussians.arrays())
    return refusals
