"""How much coarser or finer each row's steps are than a picture's, in eighths of an octave (H.6).

They follow from a row's two classes and its shape, so they cost no bits.
"""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.model.chains import COLOUR_CLASS, GEOMETRY_CLASS
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, SliceHeader
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, clip, unsigned, wide

# A table of levels has one line for each attribute; that of ROTATION is the swing's. Two more follow.
TWIST_LEVEL, TWIST_AXIS = 6, 7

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
    _fill_class_levels(rules, classes.ravel(), levels[SCALE], levels[OPACITY], levels[COLOUR])
    levels[DETAIL] = levels[COLOUR]
    _fill_shape_levels(
        rules,
        classes.ravel(),
        scales.ravel(),
        levels[POSITION],
        levels[ROTATION],
        levels[TWIST_LEVEL],
        levels[TWIST_AXIS],
    )
    return levels


def scale_levels(rules: LevelRules, classes: Ints) -> Ints:
    """The table's first line alone, which is needed before the scales are known."""
    step, cap = int(rules.class_steps[GEOMETRY_CLASS]), int(rules.level_caps[SCALE])
    return np.minimum(classes[None, :, GEOMETRY_CLASS] * step, cap)


@inline
def class_level(rules: LevelRules, attribute: int, geometry_class: int) -> int:
    """The level of SCALE or OPACITY."""
    return min(geometry_class * wide(rules.class_steps[GEOMETRY_CLASS]), wide(rules.level_caps[attribute]))


@inline
def _turn_level(geometry: int, gap: int, cap: int) -> int:
    sixteenths = gap >> 8
    finer = wide(_ELONGATION[unsigned(min(sixteenths, 15))]) + (max(sixteenths - 15, 0) * 5 >> 4)
    return clip(min(geometry - finer, cap), -_MAX_LEVEL, _MAX_LEVEL)


@kernel
def _fill_class_levels(rules: LevelRules, classes: Ints, scale: Ints, opacity: Ints, colour: Ints) -> None:
    geometry_step, colour_step = wide(rules.class_steps[GEOMETRY_CLASS]), wide(rules.class_steps[COLOUR_CLASS])
    scale_cap, opacity_cap = wide(rules.level_caps[SCALE]), wide(rules.level_caps[OPACITY])
    for row in range(len(scale)):
        geometry = wide(classes[2 * row + GEOMETRY_CLASS]) * geometry_step
        scale[row], opacity[row] = min(geometry, scale_cap), min(geometry, opacity_cap)
        colour[row] = wide(classes[2 * row + COLOUR_CLASS]) * colour_step


@kernel
def _fill_shape_levels(
    rules: LevelRules, classes: Ints, scales: Ints, position: Ints, swing: Ints, twist: Ints, twist_axis: Ints
) -> None:
    # The arrays are flat and the rules are read first, so that the compiler can take several rows at a time.
    step, position_cap, turn_cap = (
        rules.class_steps[GEOMETRY_CLASS],
        rules.level_caps[POSITION],
        rules.level_caps[ROTATION],
    )
    first, second, third = rules.width_weights[0], rules.width_weights[1], rules.width_weights[2]
    for row in range(len(position)):
        geometry = wide(classes[2 * row + GEOMETRY_CLASS]) * step
        x, y, z = wide(scales[3 * row]), wide(scales[3 * row + 1]), wide(scales[3 * row + 2])
        longest, shortest = max(x, max(y, z)), min(x, min(y, z))
        width = (first * longest + second * (x + y + z - longest - shortest) + third * shortest) >> 13
        gap_x, gap_y, gap_z = abs(y - z), abs(z - x), abs(x - y)
        least_gap = min(gap_x, min(gap_y, gap_z))
        position[row] = clip(min(geometry, position_cap) + width, -_MAX_LEVEL, _MAX_LEVEL)
        swing[row] = _turn_level(geometry, longest - shortest, turn_cap)
        twist[row] = _turn_level(geometry, least_gap, turn_cap)
        twist_axis[row] = 0 if gap_x == least_gap else 1 if gap_y == least_gap else 2
