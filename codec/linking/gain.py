"""The bits that a link saves, judged by how much closer its two ends are than neighbours in one frame."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.features import (
    COLOUR,
    LOG_AREA,
    OPACITY,
    ORIGIN,
    POSITION,
    ROTATION,
    SCALE,
    SH,
    Arrays,
    features,
    squared_distance,
)
from gsseq.codec.linking.pairs import Pairs, neighbour_pairs

# The parts of a Gaussian are position, rotation, scale, opacity, colour and SH. Distances are log2 of a square.
_PARTS = 6
_TURN, _LOOKS = 1, slice(2, 5)
_HALF_DIMENSIONS = np.array([3, 3, 3, 1, 3, 3], np.float32) / 2
# Below these distances nothing is visible, so there is nothing to save.
_FINEST = 2 * np.log2(np.array([1e-4, 1e-3, 2e-3, 4e-3, 1e-3, 2e-4], np.float32))
# No value saves or loses more than 5 bits.
_MOST = np.float32(10)


class GainModel(NamedTuple):
    fresh: Floats
    """For each part, the usual distance between neighbours."""
    headroom: Floats
    """For each part, how far below `fresh` a distance still saves bits."""
    clear: float
    """The gain that the best of many unrelated neighbours seldom reaches."""
    looks_identify: bool
    """Equal scales, opacity and colour make a clear link on their own."""


@inline
def _log2(value: np.float32) -> np.float32:
    """Within 0.09, from the bits of the float."""
    return np.float32(np.float32(value).view(np.int32)) * np.float32(2.0**-23) - np.float32(127)


@inline
def _distances(old: Floats, new: Floats) -> tuple[np.float32, ...]:
    cosine = np.float32(0)
    for k in range(ROTATION, ROTATION + 4):
        cosine += old[k] * new[k]
    return (
        _log2(min(squared_distance(old, new, POSITION, 3), squared_distance(old, new, ORIGIN, 3))) - new[LOG_AREA],
        _log2(abs(np.float32(2) - np.float32(2) * abs(cosine))),
        _log2(squared_distance(old, new, SCALE, 3)),
        _log2(squared_distance(old, new, OPACITY, 1)),
        _log2(squared_distance(old, new, COLOUR, 3)),
        _log2(squared_distance(old, new, SH, LOG_AREA - SH)),
    )


@inline
def link_gain(model: GainModel, old: Floats, new: Floats) -> np.float32:
    """The bits saved by coding the feature row `new` from `old`."""
    distances = _distances(old, new)
    # The identity stands in for every quaternion of zero, so sharing it is no sign of being the same Gaussian.
    both_unturned = old[ROTATION] == 1 and new[ROTATION] == 1
    gain = np.float32(0)
    for part in range(_PARTS):
        if part == _TURN and both_unturned:
            continue
        gain += _HALF_DIMENSIONS[part] * max(-_MOST, min(model.headroom[part], model.fresh[part] - distances[part]))
    return gain


@kernel
def _measure(old: Floats, new: Floats, out: Floats) -> None:
    for row in range(len(out)):
        distances = _distances(old[row], new[row])
        for part in range(_PARTS):
            out[row, part] = distances[part]


def fit_gain_model(frame: Arrays, random: np.random.Generator) -> GainModel:
    return gain_model_from(frame, neighbour_pairs(frame[0], random))


def gain_model_from(frame: Arrays, pairs: Pairs) -> GainModel:
    rows, neighbours = pairs
    distances = np.empty((len(rows), _PARTS), np.float32)
    _measure(features(frame, neighbours), features(frame, rows), distances)
    fresh = np.maximum(np.sort(distances, axis=0)[len(rows) // 2], _FINEST)
    if np.array_equal(fresh, _FINEST):
        fresh[0] += _MOST  # Where all Gaussians are one and the same, staying put is all there is to go by.
    headroom = np.minimum(fresh - _FINEST, _MOST)
    most_gains = headroom * _HALF_DIMENSIONS
    clear = 6 + 0.2 * float(most_gains.sum())
    return GainModel(fresh, headroom, clear, bool(most_gains[_LOOKS].sum() > 1.25 * clear))
