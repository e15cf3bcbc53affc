"""How fine a scene is, without rendering. Trainers stop splitting near the size of a pixel."""

from math import log

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.linking.pairs import neighbour_pairs

_SMALL_SHARE = 0.1
_VANISHED = log(30)
"""A Gaussian this much smaller than the distance to its neighbour has been shrunk away, and tells nothing."""
_MOST_VANISHED = 0.75
"""With more, the scene is made of points."""


def log_small_size(frame: Gaussians, sample: Rows) -> float:
    """The longest axis of the small Gaussians among the rows of `sample`."""
    with np.errstate(all="ignore"):
        rows, neighbours = neighbour_pairs(np.ascontiguousarray(frame.positions), np.random.default_rng(0))
        gaps = np.linalg.norm(frame.positions[rows] - frame.positions[neighbours], axis=1)
        vanished = float(np.mean(frame.scales[rows].max(axis=1) < np.log(gaps) - _VANISHED))
    share = _SMALL_SHARE + (1 - _SMALL_SHARE) * (vanished if vanished <= _MOST_VANISHED else 0)
    return float(np.clip(np.quantile(frame.scales[sample].max(axis=1), share), -58, 60))
