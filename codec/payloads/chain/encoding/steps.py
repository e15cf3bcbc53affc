"""From a quality setting to the steps of every attribute."""

from dataclasses import dataclass
from math import log

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.grid import Grid
from gsseq.codec.payloads.chain.model.chains import MAX_CLASS
from gsseq.codec.payloads.chain.model.colour import COLOUR_SHIFT
from gsseq.codec.payloads.chain.model.headers import COLOUR, POSITION
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Doubles, Longs
from gsseq.codec.payloads.chain.model.quaternions import ONE

MEAN_LEVEL = 48
"""The level of a row of mean importance."""
CLASS_STEPS = np.array([6, 5])
WIDTH_WEIGHTS = np.array([5, 7, 3])

_EXPONENT_BOUND = 240
_DEFAULT_QUALITY = 5
# The step's exponent, in eighths of an octave, as a polynomial in the distance below the default quality.
_QUALITY_CURVE = (0.2, 5.05, 0)
# At the default quality and mean importance, for each attribute in its order. Scale and opacity are in natural
# logarithms, position in blurs, rotation in radians.
_STEPS = np.array([0.039, 0.039, 0.13, 0.06, 0.0233, 0.02])
# No geometry step is larger than this, lest a faint Gaussian become a spike or leave a hole.
_LARGEST_STEPS = np.array([0.7, 1.0, 2.0, 1.2])
LEAST_IMPORTANCE = 0.01
# By a picture's depth in its span: how much coarser its residual is. Fewer pictures depend on the deep ones.
_DEPTH_EXPONENTS = (0, 1, 2, 3, 4, 4)
_LEVELS_PER_HALVING = np.array([0.9, 1.8])
_FIELD_EXPONENT = -2
_LEAF_LEVELS = 12
_LIVELINESS_POWER = 0.62


@dataclass(frozen=True)
class Steps:
    exponents: Longs
    """For each attribute, of a new row."""
    level_caps: Longs
    fraction: float
    """The part of the quality that whole exponents cannot express. It shifts the classes."""

    def classes(self, importance: Floats) -> Floats:
        """(N, 2), not rounded."""
        levels = MEAN_LEVEL + self.fraction - 4 * np.log2(np.maximum(importance.T, np.float32(LEAST_IMPORTANCE)))
        levels[:, 0] = np.minimum(levels[:, 0], self.level_caps.max() + 16)
        return np.asarray((levels / CLASS_STEPS).clip(0, MAX_CLASS), np.float32)

    def residual_exponent(self, attribute: int, depth: int) -> int:
        return int(self.exponents[attribute]) + _DEPTH_EXPONENTS[depth]

    def field_exponent(self, attribute: int, depth: int) -> int:
        return self.residual_exponent(attribute, depth) + _FIELD_EXPONENT

    @property
    def leaf_shift(self) -> int:
        """Tree cells stop at about the step of a small, faint Gaussian."""
        return int(np.clip((self.exponents[POSITION] + MEAN_LEVEL + _LEAF_LEVELS) // 8, 0, 31))


def choose_steps(quality: float, grid: Grid, liveliness: Doubles) -> Steps:
    """`liveliness` says for each attribute how often it must be coded; what is paid for once gets finer steps."""
    units = [OCTAVE / log(2), OCTAVE / log(2), np.exp(grid.log_blur) / grid.unit, ONE / 2, *[1 << COLOUR_SHIFT] * 2]
    whole, fraction = divmod(float(np.polyval(_QUALITY_CURVE, _DEFAULT_QUALITY - quality)), 1)
    factors = liveliness**_LIVELINESS_POWER
    factors /= np.average(factors, weights=[3, 1, 3, 3, 3, 1])
    exponents = np.rint(8 * np.log2(_STEPS * units * np.sqrt(factors))).astype(np.int64) + int(whole) - MEAN_LEVEL
    exponents = exponents.clip(-_EXPONENT_BOUND, _EXPONENT_BOUND)
    caps = np.rint(8 * np.log2(_LARGEST_STEPS * units[:COLOUR])).astype(np.int64) - exponents[:COLOUR]
    return Steps(exponents, caps, fraction)


def ancestor_refinement(count: int) -> Floats:
    """(count, 2) classes by which a slice's first rows are coded more finely, since later rows inherit their errors."""
    halvings = np.minimum(np.log2(count / np.arange(1, count + 1, dtype=np.float32)), 6)
    return np.outer(halvings, (_LEVELS_PER_HALVING / CLASS_STEPS).astype(np.float32))
