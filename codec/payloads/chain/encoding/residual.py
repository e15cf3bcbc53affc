"""Chooses and writes what is left of each row's change after prediction, by what the coder will really spend."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.chained import Mask
from gsseq.codec.payloads.chain.encoding import errors
from gsseq.codec.payloads.chain.encoding.goals import Goal, differ, gap_of, gaps_of, wanted_rotation, weights_of
from gsseq.codec.payloads.chain.encoding.quantisers import cheapest_index, flag_bits, swing_and_twist
from gsseq.codec.payloads.chain.encoding.sides import RIDGE_BITS, Sides, aim_details, amend
from gsseq.codec.payloads.chain.encoding.sparse import write_block_flag, write_changed, write_unchanged
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import quaternions, sparse
from gsseq.codec.payloads.chain.model.changes import SparseRows, coded_channels
from gsseq.codec.payloads.chain.model.headers import DETAIL, POSITION, ROTATION
from gsseq.codec.payloads.chain.model.integers import Ints, step_size, unsigned, wide
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL
from gsseq.codec.payloads.chain.model.sparse import BLOCK, RESIDUAL, Surroundings

_f32 = np.float32
_LEAST_COST, _LEAST_COST_PER_CHANNEL = 2.0, 0.25
"""In bits. Hardly any row is marked and changed for less, so none is tried."""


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
    channels = coded_channels(goal.attribute, values)
    worth_trying = costs > _LEAST_COST + _LEAST_COST_PER_CHANNEL * channels
    most = int(np.count_nonzero(worth_trying))
    changes = SparseRows(np.empty(most, np.int32), np.empty((most, channels), np.int32))
    aims, precisions = scratch(np.float32, 2, channels)
    room = _Row(scratch(np.float32, channels + 3), aims, precisions, scratch(np.float32, 3, 3))
    coder = writer.under(len(costs) // 4 + 2 * changes.indices.size, (RESIDUAL, goal.attribute))
    found = _write(
        *coder, writer.models(RESIDUAL), around, goal, values, worth_trying, levels, exponent, colours, room, changes
    )
    return SparseRows(changes.rows[:found], changes.indices[:found])


@inline
def _aim_move(goal: Goal, values: Ints, row: int, step: int, room: _Row) -> float:
    """As `aim_details` does, for a position. Its error counts least along the ellipsoid's long axis."""
    a, b, c = errors.own_axes(errors.unit_quaternion(goal.rotations, row))
    x, y, z = (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])
    weights, gaps = weights_of(goal, row), gaps_of(goal.targets, values, row)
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
    weights = weights_of(goal, row)
    if goal.attribute == ROTATION:
        start, axis = quaternions.load(values, row), levels[TWIST_AXIS, row]
        turns = swing_and_twist(start, wanted_rotation(goal, row, start), axis)
        for part in range(3):
            own_step = step if part < 2 else step_size(exponent + wide(levels[TWIST_LEVEL, row]))
            room.aims[part], room.precisions[part] = (
                turns[part] / own_step,
                weights[(axis + 1 + part) % 3] * own_step**2,
            )
    else:
        for channel in range(len(room.aims)):
            room.aims[channel] = gap_of(goal.targets, values, row, channel) / step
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
    worth_trying: Mask,
    levels: Ints,
    exponent: int,
    colours: Colours,
    room: _Row,
    changes: SparseRows,
) -> int:
    """Each row is written as soon as it is chosen, while the processor still remembers its branches."""
    (rows, indices), coder = changes, borrow(state)
    found = blocks = 0
    for start in range(0, len(worth_trying), BLOCK):
        stop, written = min(start + BLOCK, len(worth_trying)), start
        for row in range(start, stop):
            if not worth_trying[unsigned(row)]:
                continue
            own = indices[unsigned(found)]
            if _choose(flag_models, models, around, goal, values, row, levels, exponent, colours, room, own):
                if written == start:
                    blocks = write_block_flag(coder, data, flag_models, around, start, blocks, 1)
                for skipped in range(written, row):
                    write_unchanged(coder, data, flag_models, around, skipped)
                write_changed(coder, data, flag_models, models, around, row, own)
                rows[unsigned(found)], found, written = row, found + 1, row + 1
        if written == start:
            blocks = write_block_flag(coder, data, flag_models, around, start, blocks, 0)
        else:
            for skipped in range(written, stop):
                write_unchanged(coder, data, flag_models, around, skipped)
    give_back(coder, state)
    return found


@inline
def _choose(
    flag_models: Models,
    models: Models,
    around: Surroundings,
    goal: Goal,
    values: Ints,
    row: int,
    levels: Ints,
    exponent: int,
    colours: Colours,
    room: _Row,
    indices: Ints,
) -> bool:
    """Fills a row's indices, and says whether they pay for their bits."""
    attribute, channels, aims, precisions = goal.attribute, len(indices), room.aims, room.precisions
    step, table, ridge = step_size(exponent + wide(levels[attribute, row])), -1, 0.0
    if attribute == DETAIL:
        if not differ(goal.targets, values, row, step >> 1):
            return False
        inverse = _f32(1 / step)
        for k in range(3):
            room.gaps[k] = gap_of(colours.targets, colours.values, row, k) * inverse
        for k in range(channels):
            room.gaps[3 + k] = gap_of(goal.targets, values, row, k) * inverse
        weight = float(weights_of(goal, row)[0]) * step * step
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
        return False
    size = sparse.index_size(nearby, fineness, magnitude, channels)
    for k in range(channels):
        own = max(precisions[k] - ridge, 1e-4 * precisions[k])
        context = sparse.index_context(size, magnitude, k, channels)
        index, bits = cheapest_index(aims[k] * precisions[k] / own, own, models, context)
        saving -= bits + precisions[k] * (index - aims[k]) ** 2 - ridge * index * index
        indices[k] = index
        if index:
            magnitude += abs(index)
            size = sparse.index_size(nearby, fineness, magnitude, channels)
            if table >= 0 or attribute == POSITION:
                amend(colours.sides.amends[table] if table >= 0 else room.amends, k, index, aims)
    return magnitude > 0 and saving > 0
