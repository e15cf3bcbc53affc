"""Whether row order has left look-alikes without true links."""

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.linking.pairs import Pairs
from gsseq.codec.linking.tree import Indices

_GRADES_OF_LIKENESS = np.array([0.003, 0.012, 0.05])
_TORN = 8
"""Neighbours whose sources lie this many times further apart were not truly linked."""
_LEAST_LOST_SHARE, _LEAST_TORN_SHARE = 0.03, 0.02
_LEAST_LIKENESS = 0.2


def links_to_follow_from(previous: Gaussians, current: Gaussians, sources: Indices, pairs: Pairs) -> Indices | None:
    """Those of the links by row order that can stand, or None if no look-alikes need following."""
    first, second = pairs
    apart = np.linalg.norm(current.positions[first] - current.positions[second], axis=1)
    were_apart = np.linalg.norm(previous.positions[sources[first]] - previous.positions[sources[second]], axis=1)
    torn = (sources[first] >= 0) & (sources[second] >= 0) & (were_apart > _TORN * np.maximum(apart, np.median(apart)))
    lost = torn | (sources[first] < 0)
    if lost.mean() < _LEAST_LOST_SHARE or _likeness(current, first[lost], second[lost]) < _LEAST_LIKENESS:
        return None
    if torn.mean() < _LEAST_TORN_SHARE:
        return sources.copy()
    # Row order has linked look-alikes at random, and proves only the links of those that stand still.
    return np.where((previous.positions[sources] == current.positions).all(axis=1), sources, -1)


def _likeness(frame: Gaussians, first: Rows, second: Rows) -> float:
    """From 0 to 1, in colour and opacity."""
    colours = np.linalg.norm(frame.sh_dc[first] - frame.sh_dc[second], axis=1)
    unlikeness = np.maximum(colours, np.abs(frame.opacities[first] - frame.opacities[second]) / 2)
    return float((unlikeness[:, None] < _GRADES_OF_LIKENESS).mean())
