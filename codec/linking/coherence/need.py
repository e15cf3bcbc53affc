"""Whether row order has left look-alikes without true links."""

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.linking.pairs import Pairs
from gsseq.codec.linking.tree import Indices

_GRADES_OF_LIKENESS = np.array([0.003, 0.012, 0.05])
_TORN = 8
"""Neighbours whose sources lie this many times further apart were not truly linked."""
_LEAST_LOST_SHARE = 0.03
_LEAST_LIKENESS = 0.2


def has_lost_look_alikes(previous: Gaussians, current: Gaussians, sources: Indices, pairs: Pairs) -> bool:
    first, second = pairs
    apart = np.linalg.norm(current.positions[first] - current.positions[second], axis=1)
    were_apart = np.linalg.norm(previous.positions[sources[first]] - previous.positions[sources[second]], axis=1)
    lost = (sources[first] < 0) | (sources[second] >= 0) & (were_apart > _TORN * np.maximum(apart, np.median(apart)))
    if lost.mean() < _LEAST_LOST_SHARE:
        return False
    first, second = first[lost], second[lost]
    colours = np.linalg.norm(current.sh_dc[first] - current.sh_dc[second], axis=1)
    unlikeness = np.maximum(colours, np.abs(current.opacities[first] - current.opacities[second]) / 2)
    return bool((unlikeness[:, None] < _GRADES_OF_LIKENESS).mean() > _LEAST_LIKENESS)
