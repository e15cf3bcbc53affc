"""What a picture's rows should hold, and what it would cost to leave each as it is predicted."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding import errors
from gsseq.codec.payloads.chain.encoding.weights import COLUMNS, LEAST_POSITION, LEAST_WEIGHTS
from gsseq.codec.payloads.chain.model import lanes, quaternions
from gsseq.codec.payloads.chain.model.headers import OPACITY, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import OPACITY_FADE, Flags, Ints
from gsseq.codec.payloads.chain.model.lanes import LANES
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion
from gsseq.codec.rendering.fast_math import fast_kernel

_f32 = np.float32
_INVISIBLE = OPACITY_FADE - 1536
"""A coded opacity whose alpha is well below 1/255."""


class Goal(NamedTuple):
    """What a picture's rows should hold, and what missing it costs."""

    attribute: int
    targets: Ints
    alive: Flags
    weights: Floats
    gains: Floats
    rotations: Ints
    """The axes along which a position is weighed."""
    flips: Flags
    """The half turn of `nearest_flip` that brings each row's rotations near its coded ones."""


class Stillness(NamedTuple):
    """A reference picture and what it aimed at. A row that equals it in both has not changed, and is left alone."""

    values: Ints
    targets: Ints
    eligible: Flags


def costs_of_leaving(goal: Goal, values: Ints, still: Stillness, count: int) -> Floats:
    costs = np.zeros(count, np.float32)
    _fill_costs(goal, values, still, costs)
    return costs


@inline
def differ(first: Ints, second: Ints, row: int, bound: int) -> bool:
    """Whether any channel of a row differs by more than `bound`."""
    differs = lanes.any_gap_exceeds(first[row], second[row], 0, bound)
    for start in range(LANES, first.shape[1], LANES):
        differs |= lanes.any_gap_exceeds(first[row], second[row], start, bound)
    return differs


@inline
def _is_still(targets: Ints, values: Ints, still: Stillness, row: int) -> bool:
    if targets.shape[1] > 4:
        return not (differ(targets, still.targets, row, 0) or differ(values, still.values, row, 0))
    for channel in range(targets.shape[1]):
        if targets[row, channel] != still.targets[row, channel] or values[row, channel] != still.values[row, channel]:
            return False
    return True


@inline
def wanted_rotation(goal: Goal, row: int, start: Quaternion) -> Quaternion:
    w, x, y, z = q = quaternions.load(goal.targets, row)
    flip = goal.flips[row]
    q = q if flip == 0 else (-x, w, z, -y) if flip == 1 else (-y, -z, w, x) if flip == 2 else (-z, y, -x, w)
    agreement = quaternions.dot(q, start)
    if abs(agreement) < ONE * ONE // 3:
        return quaternions.nearest_flip(q, start)[0]
    return q if agreement > 0 else (-q[0], -q[1], -q[2], -q[3])


@inline
def weights_of(goal: Goal, row: int) -> errors.Triple:
    """Of the three axes, or three times the same."""
    attribute = goal.attribute
    first, stride = COLUMNS[attribute], (COLUMNS[attribute + 1] - COLUMNS[attribute]) >> 1
    least, gain = (
        goal.weights[row, LEAST_POSITION] if attribute == POSITION else LEAST_WEIGHTS[attribute],
        goal.gains[row],
    )
    x, y, z = goal.weights[row, first], goal.weights[row, first + stride], goal.weights[row, first + 2 * stride]
    return max(gain * x, least), max(gain * y, least), max(gain * z, least)


@inline
def gap_of(targets: Ints, values: Ints, row: int, channel: int) -> np.float32:
    return _f32(np.int32(targets[row, channel] - values[row, channel]))


@inline
def gaps_of(targets: Ints, values: Ints, row: int) -> errors.Triple:
    return gap_of(targets, values, row, 0), gap_of(targets, values, row, 1), gap_of(targets, values, row, 2)


@fast_kernel
def _fill_costs(goal: Goal, values: Ints, still: Stillness, costs: Floats) -> None:
    attribute, targets = goal.attribute, goal.targets
    for row in range(len(costs)):
        if not goal.alive[row]:
            continue
        if still.eligible[row] and _is_still(targets, values, still, row):
            continue
        if attribute == OPACITY and max(targets[row, 0], values[row, 0]) < _INVISIBLE and goal.gains[row] < 2:
            continue
        weights = weights_of(goal, row)
        if attribute == ROTATION:
            start = quaternions.load(values, row)
            w, x, y, z = wanted_rotation(goal, row, start)
            turn = errors.turn_about_axes(errors.unit_quaternion(values, row), (_f32(w), _f32(x), _f32(y), _f32(z)))
            costs[row] = errors.weighted(weights, turn)
        elif attribute == POSITION:
            move = errors.move_along_axes(errors.unit_quaternion(goal.rotations, row), gaps_of(targets, values, row))
            costs[row] = errors.weighted(weights, move)
        elif attribute == SCALE:
            costs[row] = errors.weighted(weights, gaps_of(targets, values, row))
        else:
            total = _f32(0)
            for channel in range(targets.shape[1]):
                total += gap_of(targets, values, row, channel) ** 2
            costs[row] = total * weights[0]
