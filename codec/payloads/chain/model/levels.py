"""How much coarser or finer each row's steps are than a picture's, in eighths of an octave (H.6).

They follow from a row's two classes and its shape, so they cost no bits.
"""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.model.chains import COLOUR_CLASS, GEOMETRY_CLASS
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, SliceHeader
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, clip, wide

# A table of levels has one line for each attribute; that of ROTATION is the swing's. Two more follow.
TWIST, TWIST_AXIS = 6, 7

# By the ratio of two axes in sixteenths of an octave: how much finer a turn that mixes them must be.
_ELONGATION = np.array([-32, -24, -18, -15, -12, -10, -8, -7, -5, -4, -3, -2, -1, 0, 0, 1], np.int64)
_MAX_LEVEL = 255


class LevelRules(NamedTuple):
    class_steps: Longs
    level_caps: Longs
    width_weights: Longs


def level_rules(header: SliceHeader) -> LevelRules:
    return LevelRules(header.class_steps, header.level_caps, header.width_weights)


def levels_of(rules: LevelRules, classes: Ints, scales: Ints) -> Ints:
    levels = np.empty((8, len(classes)), np.int32)
    _fill_levels(rules, classes, scales, levels)
    return levels


def scale_levels(rules: LevelRules, classes: Ints) -> Ints:
    """The table's first line alone, which is needed before the scales are known."""
    step, cap = int(rules.class_steps[GEOMETRY_CLASS]), int(rules.level_caps[SCALE])
    return np.minimum(classes[None, :, GEOMETRY_CLASS] * step, cap)


@inline
def class_level(rules: LevelRules, attribute: int, geometry_class: int) -> int:
    """The level of SCALE or OPACITY, or that of POSITION before the width is added."""
    return min(geometry_class * wide(rules.class_steps[GEOMETRY_CLASS]), wide(rules.level_caps[attribute]))


@inline
def _turn_level(geometry: int, gap: int, cap: int) -> int:
    sixteenths = gap >> 8
    finer = wide(_ELONGATION[min(sixteenths, 15)]) + (max(sixteenths - 15, 0) * 5 >> 4)
    return clip(min(geometry - finer, cap), -_MAX_LEVEL, _MAX_LEVEL)


@kernel
def _fill_levels(rules: LevelRules, classes: Ints, scales: Ints, levels: Ints) -> None:
    geometry_step, colour_step = wide(rules.class_steps[GEOMETRY_CLASS]), wide(rules.class_steps[COLOUR_CLASS])
    weights, turn_cap = rules.width_weights, wide(rules.level_caps[ROTATION])
    for row in range(len(classes)):
        geometry_class = wide(classes[row, GEOMETRY_CLASS])
        x, y, z = wide(scales[row, 0]), wide(scales[row, 1]), wide(scales[row, 2])
        longest, shortest = max(x, max(y, z)), min(x, min(y, z))
        middle = x + y + z - longest - shortest
        width = (wide(weights[0]) * longest + wide(weights[1]) * middle + wide(weights[2]) * shortest) >> 13
        gap_x, gap_y, gap_z = abs(y - z), abs(z - x), abs(x - y)
        least_gap = min(gap_x, min(gap_y, gap_z))
        levels[SCALE, row] = class_level(rules, SCALE, geometry_class)
        levels[OPACITY, row] = class_level(rules, OPACITY, geometry_class)
        levels[POSITION, row] = clip(class_level(rules, POSITION, geometry_class) + width, -_MAX_LEVEL, _MAX_LEVEL)
        levels[ROTATION, row] = _turn_level(geometry_class * geometry_step, longest - shortest, turn_cap)
        levels[COLOUR, row] = levels[DETAIL, row] = wide(classes[row, COLOUR_CLASS]) * colour_step
        levels[TWIST, row] = _turn_level(geometry_class * geometry_step, least_gap, turn_cap)
        levels[TWIST_AXIS, row] = 0 if gap_x == least_gap else 1 if gap_y == least_gap else 2
