"""Chooses and writes what is left of each row's change after prediction, by what the coder will really spend."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding import errors
from gsseq.codec.payloads.chain.encoding.lookahead import channels_that_matter
from gsseq.codec.payloads.chain.encoding.quantisers import cheapest_index, flag_bits, swing_and_twist
from gsseq.codec.payloads.chain.encoding.sides import RIDGE_BITS, Sides, aim_details, amend
from gsseq.codec.payloads.chain.encoding.sparse import typical_level, write_block
from gsseq.codec.payloads.chain.encoding.steps import STEP_OFFSETS, suited_levels
from gsseq.codec.payloads.chain.encoding.weights import COLUMNS, LEAST_POSITION, LEAST_WEIGHTS, MATCHED, total_weights
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import lanes, quaternions, sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows, coded_channels
from gsseq.codec.payloads.chain.model.headers import DETAIL, OPACITY, POSITION, ROTATION, SCALE, LayerHeader
from gsseq.codec.payloads.chain.model.integers import OPACITY_FADE, Flags, Ints, step_size, unsigned, wide
from gsseq.codec.payloads.chain.model.lanes import LANES
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion
from gsseq.codec.payloads.chain.model.sparse import BLOCK, RESIDUAL, Surroundings
from gsseq.codec.rendering.fast_math import fast_kernel

_f32 = np.float32
_LEAST_COST = _f32(2.0)
"""In bits. No row is marked and changed for less."""
_COST_OF_A_LIST = 60.0
_SAMPLE = 512
_TRIED_LEVELS = np.arange(-30, 7, dtype=np.float32)
_INVISIBLE = OPACITY_FADE - 1536
"""A coded opacity whose alpha is well below 1/255."""
_COARSER = 1
"""In levels. Most changes are one step, and those that are worth coding lie beyond it."""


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


class Colours(NamedTuple):
    """What DETAIL needs to know to make up for the errors of COLOUR."""

    values: Ints
    targets: Ints
    kinds: Ints
    sides: Sides


class _Row(NamedTuple):
    """Room for one row's channels, in steps."""

    gaps: Floats
    aims: Floats
    precisions: Floats
    amends: Floats


def costs_of_leaving(goal: Goal, values: Ints, still: Stillness, count: int) -> Floats:
    costs = np.zeros(count, np.float32)
    _fill_costs(goal, values, still, costs)
    return costs


def residual_header(goal: Goal, costs: Floats, levels: Ints) -> LayerHeader | None:
    """With the exponent that suits the rows that are likely to be coded. None if too few are."""
    channels = channels_that_matter(goal.attribute, goal.targets.shape[1])
    rows = np.flatnonzero(costs > 4 + 2 * channels)
    if float(costs[rows].sum()) - len(rows) * (4 + channels) < _COST_OF_A_LIST:
        return None
    sample = rows[:: len(rows) // _SAMPLE + 1]
    weights = total_weights(goal.attribute, goal.weights[sample], goal.gains[sample])
    exponent = (
        _cheapest_exponent(suited_levels(weights) - levels[sample], costs[sample], channels)
        + STEP_OFFSETS[goal.attribute]
    )
    return LayerHeader(int(np.clip(round(exponent), -256, 256)), typical_level(rows, levels))


def _cheapest_exponent(wishes: Floats, costs: Floats, channels: float) -> float:
    """For rows that each wish for another. One whose step is far too coarse is left as it is."""
    wishes = wishes.astype(np.float32)
    tries = float(np.median(wishes)) + _TRIED_LEVELS
    squares = np.exp2(((tries[:, None] - wishes) / 4).clip(-30, 30)) * MATCHED / 12
    coded = 3 + channels * (squares + np.log2(1 + costs / channels / squares) / 2)
    return float(tries[np.minimum(coded, costs).sum(axis=1).argmin()]) + _COARSER


def write_residual(
    writer: Writer,
    around: Surroundings,
    goal: Goal,
    values: Ints,
    costs: Floats,
    levels: Ints,
    exponent: int,
    colours: Colours,
) -> SparseRows:
    channels, most = coded_channels(goal.attribute, values), int(np.count_nonzero(costs > _LEAST_COST))
    changes = SparseRows(np.empty(most, np.int32), np.empty((most, channels), np.int32))
    aims, precisions = scratch(np.float32, 2, channels)
    room = _Row(scratch(np.float32, channels + 3), aims, precisions, scratch(np.float32, 3, 3))
    coder = writer.under(len(costs) // 4 + 2 * changes.indices.size, (RESIDUAL, goal.attribute))
    found = _write(
        *coder, writer.models(RESIDUAL), around, goal, values, costs, levels, exponent, colours, room, changes
    )
    return SparseRows(changes.rows[:found], changes.indices[:found])


@inline
def _differ(first: Ints, second: Ints, row: int, bound: int) -> bool:
    """Whether any channel of a row differs by more than `bound`."""
    differs = lanes.any_gap_exceeds(first[row], second[row], 0, bound)
    for start in range(LANES, first.shape[1], LANES):
        differs |= lanes.any_gap_exceeds(first[row], second[row], start, bound)
    return differs


@inline
def _is_still(targets: Ints, values: Ints, still: Stillness, row: int) -> bool:
    if targets.shape[1] > 4:
        return not (_differ(targets, still.targets, row, 0) or _differ(values, still.values, row, 0))
    for channel in range(targets.shape[1]):
        if targets[row, channel] != still.targets[row, channel] or values[row, channel] != still.values[row, channel]:
            return False
    return True


@inline
def _wanted_rotation(goal: Goal, row: int, start: Quaternion) -> Quaternion:
    w, x, y, z = q = quaternions.load(goal.targets, row)
    flip = goal.flips[row]
    q = q if flip == 0 else (-x, w, z, -y) if flip == 1 else (-y, -z, w, x) if flip == 2 else (-z, y, -x, w)
    agreement = quaternions.dot(q, start)
    if abs(agreement) < ONE * ONE // 3:
        return quaternions.nearest_flip(q, start)[0]
    return q if agreement > 0 else (-q[0], -q[1], -q[2], -q[3])


@inline
def _weights_of(goal: Goal, row: int) -> errors.Triple:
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
def _gap(targets: Ints, values: Ints, row: int, channel: int) -> np.float32:
    return _f32(np.int32(targets[row, channel] - values[row, channel]))


@inline
def _gaps(targets: Ints, values: Ints, row: int) -> errors.Triple:
    return _gap(targets, values, row, 0), _gap(targets, values, row, 1), _gap(targets, values, row, 2)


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
        weights = _weights_of(goal, row)
        if attribute == ROTATION:
            start = quaternions.load(values, row)
            w, x, y, z = _wanted_rotation(goal, row, start)
            turn = errors.turn_about_axes(errors.unit_quaternion(values, row), (_f32(w), _f32(x), _f32(y), _f32(z)))
            costs[row] = errors.weighted(weights, turn)
        elif attribute == POSITION:
            move = errors.move_along_axes(errors.unit_quaternion(goal.rotations, row), _gaps(targets, values, row))
            costs[row] = errors.weighted(weights, move)
        elif attribute == SCALE:
            costs[row] = errors.weighted(weights, _gaps(targets, values, row))
        else:
            total = _f32(0)
            for channel in range(targets.shape[1]):
                total += _gap(targets, values, row, channel) ** 2
            costs[row] = total * weights[0]


@inline
def _aim_move(goal: Goal, values: Ints, row: int, step: int, room: _Row) -> float:
    """As `aim_details` does, for a position. Its error counts least along the ellipsoid's long axis."""
    a, b, c = errors.own_axes(errors.unit_quaternion(goal.rotations, row))
    x, y, z = (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])
    weights, gaps = _weights_of(goal, row), _gaps(goal.targets, values, row)
    u, v, w = float(weights[0]) * step * step, float(weights[1]) * step * step, float(weights[2]) * step * step
    t0, t1, t2 = gaps[0] / step, gaps[1] / step, gaps[2] / step
    xx, yy, zz = (
        u * x[0] * x[0] + v * x[1] * x[1] + w * x[2] * x[2],
        u * y[0] * y[0] + v * y[1] * y[1] + w * y[2] * y[2],
        u * z[0] * z[0] + v * z[1] * z[1] + w * z[2] * z[2],
    )
    xy, xz, yz = (
        u * x[0] * y[0] + v * x[1] * y[1] + w * x[2] * y[2],
        u * x[0] * z[0] + v * x[1] * z[1] + w * x[2] * z[2],
        u * y[0] * z[0] + v * y[1] * z[1] + w * y[2] * z[2],
    )
    ridge = 3 * RIDGE_BITS / (1 + t0 * t0 + t1 * t1 + t2 * t2)
    third = zz + ridge
    zx, zy = xz / third, yz / third
    second = yy + ridge - zy * yz
    yx = (xy - zy * xz) / second
    first = xx + ridge - zx * xz - yx * yx * second
    pull_z = xz * t0 + yz * t1 + zz * t2
    pull_y = xy * t0 + yy * t1 + yz * t2 - zy * pull_z
    pull_x = xx * t0 + xy * t1 + xz * t2 - yx * pull_y - zx * pull_z
    room.aims[0], room.aims[1], room.aims[2] = pull_x / first, pull_y / second, pull_z / third
    room.precisions[0], room.precisions[1], room.precisions[2] = first, second, third
    room.amends[0, 1], room.amends[0, 2], room.amends[1, 2] = -yx, -zx, -zy
    return float(ridge)


@inline
def _aim_apart(goal: Goal, values: Ints, row: int, levels: Ints, exponent: int, step: int, room: _Row) -> None:
    """For channels whose errors are independent."""
    weights = _weights_of(goal, row)
    if goal.attribute == ROTATION:
        start, axis = quaternions.load(values, row), levels[TWIST_AXIS, row]
        turns = swing_and_twist(start, _wanted_rotation(goal, row, start), axis)
        for part in range(3):
            own_step = step if part < 2 else step_size(exponent + wide(levels[TWIST_LEVEL, row]))
            room.aims[part], room.precisions[part] = (
                turns[part] / own_step,
                weights[(axis + 1 + part) % 3] * own_step**2,
            )
    else:
        for channel in range(len(room.aims)):
            room.aims[channel] = _gap(goal.targets, values, row, channel) / step
            room.precisions[channel] = weights[channel] * step**2


@kernel
def _write(
    state: CoderState,
    data: Bytes,
    flag_models: Models,
    models: Models,
    around: Surroundings,
    goal: Goal,
    values: Ints,
    costs: Floats,
    levels: Ints,
    exponent: int,
    colours: Colours,
    room: _Row,
    changes: SparseRows,
) -> int:
    rows, indices = changes
    attribute, channels, aims, precisions = goal.attribute, indices.shape[1], room.aims, room.precisions
    found = blocks = 0
    for start in range(0, len(costs), BLOCK):
        first = found
        for row in range(start, min(start + BLOCK, len(costs))):
            if costs[unsigned(row)] <= _LEAST_COST:
                continue
            step, table, ridge = step_size(exponent + wide(levels[attribute, row])), -1, 0.0
            if attribute == DETAIL:
                if not _differ(goal.targets, values, row, step >> 1):
                    continue
                inverse = _f32(1 / step)
                for k in range(3):
                    room.gaps[k] = _gap(colours.targets, colours.values, row, k) * inverse
                for k in range(channels):
                    room.gaps[3 + k] = _gap(goal.targets, values, row, k) * inverse
                weight = float(_weights_of(goal, row)[0]) * step * step
                table, ridge = aim_details(colours.sides, colours.kinds[row], weight, room.gaps, aims, precisions)
            elif attribute == POSITION:
                ridge = _aim_move(goal, values, row, step, room)
            else:
                _aim_apart(goal, values, row, levels, exponent, step, room)
            nearby, fineness, magnitude = sparse.nearby_activity(around, row), sparse.fineness(around, row), 0
            mark = sparse.change_model(around, row, nearby, fineness)
            saving = flag_bits(flag_models, mark, 0) - flag_bits(flag_models, mark, 1)
            for k in range(channels):
                saving += precisions[k] * aims[k] * aims[k]
            if saving < 1 + 0.1 * channels:
                continue
            size = sparse.index_size(nearby, fineness, magnitude, channels)
            for k in range(channels):
                own = max(precisions[k] - ridge, 1e-4 * precisions[k])
                context = sparse.index_context(size, magnitude, k, channels)
                index, bits = cheapest_index(aims[k] * precisions[k] / own, own, models, context)
                saving -= bits + precisions[k] * (index - aims[k]) ** 2 - ridge * index * index
                indices[unsigned(found), k] = index
                if index:
                    magnitude += abs(index)
                    size = sparse.index_size(nearby, fineness, magnitude, channels)
                    if table >= 0 or attribute == POSITION:
                        amend(colours.sides.amends[table] if table >= 0 else room.amends, k, index, aims)
            if magnitude and saving > 0:
                rows[found], around.activity[row] = row, min(magnitude, 1 << 16)
                found += 1
        for k in range(first, found):
            around.activity[rows[k]] = 0
        blocks = write_block(state, data, flag_models, models, around, start, blocks, rows, indices, first, found)
    return found
