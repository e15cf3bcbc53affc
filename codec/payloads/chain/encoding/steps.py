"""From each row's weights to the classes and exponents that give it about the steps that suit them."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.payloads.chain.encoding.lookahead import Outlook, channels_that_matter
from gsseq.codec.payloads.chain.encoding.weights import LARGEST_STEPS, MATCHED
from gsseq.codec.payloads.chain.model.chains import MAX_CLASS
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, COLOUR, OPACITY, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import Doubles, Ints, Longs
from gsseq.codec.payloads.chain.model.levels import LevelRules, levels_of

_GEOMETRY, _COLOURS = slice(0, COLOUR), slice(COLOUR, None)
_MEAN_LEVEL = 64
_EXPONENT_BOUND = 240
_USUAL_WIDTH_WEIGHTS = np.array([5, 7, 3])
_LEVELS_PER_HALVING = np.array([0.9, 1.8], np.float32)
_LEAF_QUANTILE = 0.3
_CLASS_STEP = 0.7
"""Classes also predict other values, so they can be finer than their own cost suggests."""
STEP_OFFSETS = np.array([0, 0, 0, -2.3, 0, 0], np.float32)
"""In levels. A swing has more than the mean of a row's three weights of rotation."""


def suited_levels(weights: Floats) -> Floats:
    """The exponents of the steps that suit these weights."""
    return np.asarray(4 * np.log2(np.float32(MATCHED) / np.maximum(weights, np.float32(1e-25))))


@dataclass(frozen=True)
class Needs:
    """What each row of a slice asks for in a span."""

    levels: Floats
    """(attributes, rows)"""
    largest: Floats
    """The same, for the coarsest steps that are allowed."""
    channels: Floats
    """By attribute, how many values a row's class decides."""
    scales: Ints

    @classmethod
    def of(cls, outlook: Outlook, scales: Ints, least_position_weights: Floats) -> "Needs":
        levels = suited_levels(outlook.peaks) + STEP_OFFSETS[:, None]
        largest = np.repeat(8 * np.log2(np.maximum(LARGEST_STEPS, 1, dtype=np.float32))[:, None], len(scales), axis=1)
        largest[POSITION] = suited_levels(least_position_weights)
        widths = [channels_that_matter(each, outlook.targets[0][each].shape[1]) for each in ATTRIBUTES]
        return cls(levels, largest, (widths + outlook.updates / max(len(scales), 1)).astype(np.float32), scales)

    def of_rows(self, rows: Rows) -> "Needs":
        return Needs(self.levels[:, rows], self.largest[:, rows], self.channels, self.scales[rows])

    def says(self) -> Floats:
        """How much each attribute of each row minds its step: little, if it would be coarser than is allowed."""
        return np.asarray(self.channels[:, None] * ((self.largest - self.levels) / 16).clip(0.02, 1))

    def less_shape(self, width_weights: Longs) -> Floats:
        """The levels without the part that the format takes from a row's scales."""
        rules = LevelRules(np.ones(2, np.int64), np.full(COLOUR, _EXPONENT_BOUND), width_weights)
        shape = levels_of(rules, np.zeros((len(self.scales), 2), np.int32), self.scales)[: len(ATTRIBUTES)]
        return np.subtract(self.levels, shape, dtype=np.float32)


@dataclass(frozen=True)
class Steps:
    rules: LevelRules
    exponents: Longs
    """For each attribute, of a new row."""
    leaf_shift: int
    class_weights: Doubles
    """For geometry and colour, the cost in bits of being one class off."""

    def classes(self, needs: Needs) -> Floats:
        """(rows, 2), not rounded."""
        wishes, says = (
            needs.less_shape(self.rules.width_weights) - self.exponents.astype(np.float32)[:, None],
            needs.says(),
        )
        geometry = np.minimum(_mean(wishes[_GEOMETRY], says[_GEOMETRY], 0), self.rules.level_caps.max() + 8)
        coarsest = 8 * np.log2(LARGEST_STEPS[COLOUR]) - self.exponents[COLOUR]
        colour = np.minimum(_mean(wishes[_COLOURS], says[_COLOURS], 0), coarsest)
        return np.asarray((np.column_stack([geometry, colour]) / self.rules.class_steps).clip(0, MAX_CLASS), np.float32)

    def ancestor_refinement(self, count: int) -> Floats:
        """(count, 2) levels by which a slice's first rows are coded more finely, since later rows inherit errors."""
        return np.outer(np.minimum(np.log2(count / np.arange(1, count + 1, dtype=np.float32)), 6), _LEVELS_PER_HALVING)


def choose_steps(needs: Needs) -> Steps:
    says, width_weights = needs.says(), _fit_width_weights(needs)
    wishes = needs.less_shape(width_weights)
    exponents = np.concatenate([_exponents(wishes[part], says[part]) for part in (_GEOMETRY, _COLOURS)])
    caps = np.median(needs.largest - (needs.levels - wishes) * (np.arange(len(wishes)) == POSITION)[:, None], axis=1)
    caps = np.rint(caps - exponents)[_GEOMETRY].clip(-_EXPONENT_BOUND, _EXPONENT_BOUND).astype(np.int64)
    # A step that is x octaves off costs about ln(2) * x ** 2 bits a value, and halving a class's width costs one.
    values = np.array([says[part].sum(axis=0).mean() for part in (_GEOMETRY, _COLOURS)], np.float64)
    class_steps = np.rint(8 * _CLASS_STEP * sqrt(6) / log(2) / np.sqrt(values)).clip(4, 16).astype(np.int64)
    leaf = np.quantile(np.minimum(needs.levels[POSITION], needs.largest[POSITION]), _LEAF_QUANTILE) / 8
    rules = LevelRules(class_steps, caps, width_weights)
    return Steps(rules, exponents, int(np.clip(round(leaf), 0, 31)), log(2) * values * (class_steps / 8) ** 2)


def _mean(values: Floats, weights: Floats, axis: int) -> Floats:
    return np.asarray((values * weights).sum(axis=axis) / (weights.sum(axis=axis) + np.float32(1e-20)))


def _exponents(wishes: Floats, says: Floats) -> Longs:
    """Such that each row's wishes are near the exponents plus one level, which is seldom negative."""
    exponents = _mean(wishes, says, 1)
    for _ in range(3):
        levels = _mean(wishes - exponents[:, None], says, 0)
        exponents = _mean(wishes - levels, says, 1)
    exponents -= np.clip(16 - levels.min(), _MEAN_LEVEL, 2 * _MEAN_LEVEL)
    return np.asarray(np.rint(exponents).clip(-_EXPONENT_BOUND, _EXPONENT_BOUND), np.int64)


def _fit_width_weights(needs: Needs) -> Longs:
    """How much more a row's position step should follow its size than its other steps do."""
    says, others = needs.says(), [SCALE, OPACITY, ROTATION]
    wishes = needs.less_shape(_USUAL_WIDTH_WEIGHTS)
    wishes -= _mean(wishes, says, 1)[:, None]
    misses, weights = wishes[POSITION] - _mean(wishes[others], says[others], 0), says[POSITION] / says[POSITION].sum()
    sizes = np.sort(needs.scales, axis=1)[:, ::-1].clip(-(1 << 16), 1 << 16) / 8192
    sizes -= weights @ sizes
    changes = np.linalg.solve((sizes.T * weights) @ sizes + 0.01 * np.eye(3), (sizes.T * weights) @ misses)
    return np.asarray(np.rint(_USUAL_WIDTH_WEIGHTS + changes).clip(0, 16), np.int64)
