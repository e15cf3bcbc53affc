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
)
from gsseq.codec.linking.pairs import Pairs, neighbour_pairs
from gsseq.codec.rendering.fast_math import rough_log2

BATCH = 24

Parts = tuple[np.float32, ...]

# The parts of a Gaussian are position, rotation, scale, opacity, colour and SH. Distances are log2 of a square.
_PARTS = 6
_LOOKS = slice(2, 5)
_HALF_DIMENSIONS = np.array([3, 3, 3, 1, 3, 3], np.float32) / 2
# Below these distances nothing is visible, so there is nothing to save.
_FINEST = 2 * np.log2(np.array([1e-4, 1e-3, 2e-3, 4e-3, 1e-3, 2e-4], np.float32))
# No value saves or loses more than 5 bits.
_MOST = np.float32(10)


class GainModel(NamedTuple):
    fresh: Parts
    """For each part, the usual distance between neighbours."""
    headroom: Parts
    """For each part, how far below `fresh` a distance still saves bits."""
    clear: float
    """The gain that the best of many unrelated neighbours seldom reaches."""
    looks_identify: bool
    """Equal scales, opacity and colour make a clear link on their own."""


@inline
def _distances(old: Floats, at: int, stride: int, new: Floats) -> Parts:
    """The features of `old` are at `old[at::stride]`. With no loop or branch here, a loop around it is vectorised."""

    def was(column: int) -> np.float32:
        return np.float32(old[np.uint64(at + column * stride)])

    def three_squares(first: int) -> np.float32:
        x, y, z = was(first) - new[first], was(first + 1) - new[first + 1], was(first + 2) - new[first + 2]
        return np.float32(x * x + y * y + z * z)

    w, x, y, z = new[ROTATION], new[ROTATION + 1], new[ROTATION + 2], new[ROTATION + 3]
    cosine = was(ROTATION) * w + was(ROTATION + 1) * x + was(ROTATION + 2) * y + was(ROTATION + 3) * z
    faded = was(OPACITY) - new[OPACITY]
    return (
        rough_log2(min(three_squares(POSITION), three_squares(ORIGIN))) - new[LOG_AREA],
        rough_log2(abs(np.float32(2) - np.float32(2) * abs(cosine))),
        rough_log2(three_squares(SCALE)),
        rough_log2(faded * faded),
        rough_log2(three_squares(COLOUR)),
        rough_log2(three_squares(SH) + three_squares(SH + 3)),
    )


@inline
def _gain(model: GainModel, old: Floats, at: int, stride: int, new: Floats) -> np.float32:
    distances = _distances(old, at, stride, new)

    def saved(part: int) -> np.float32:
        per_value = max(-_MOST, min(model.headroom[part], model.fresh[part] - distances[part]))
        return np.float32(_HALF_DIMENSIONS[part] * per_value)

    # The identity stands in for every quaternion of zero, so sharing it is no sign of being the same Gaussian.
    is_turned = np.float32(old[np.uint64(at + ROTATION * stride)] + new[ROTATION] != 2)
    return saved(0) + is_turned * saved(1) + saved(2) + saved(3) + saved(4) + saved(5)


@inline
def link_gain(model: GainModel, old: Floats, new: Floats) -> np.float32:
    """The bits saved by coding the feature row `new` from `old`."""
    return _gain(model, old, 0, 1, new)


@inline
def link_gains(model: GainModel, batch: Floats, count: int, new: Floats, gains: Floats) -> None:
    """`link_gain` from the first `count` rows of a flat (FEATURES, BATCH) array, and a few more to fill a vector."""
    for at in range((count + 7) & -8):
        gains[at] = _gain(model, batch, at, BATCH, new)


@kernel
def _measure(old: Floats, new: Floats, out: Floats) -> None:
    for row in range(len(out)):
        distances = _distances(old[row], 0, 1, new[row])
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
    return GainModel(tuple(fresh), tuple(headroom), clear, bool(most_gains[_LOOKS].sum() > 1.25 * clear))
