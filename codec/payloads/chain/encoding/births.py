"""Quantises and writes the values of rows that appear for the first time."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.binary_encoder import encode_signed, encode_uniform
from gsseq.bitstream.binary_models import MAX_UNIFORM, Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.attributes import Plan
from gsseq.codec.payloads.chain.encoding.quantisers import cheapest_index, index_bits, swing_and_twist
from gsseq.codec.payloads.chain.encoding.sides import Sides, aim_details, amend
from gsseq.codec.payloads.chain.encoding.steps import Steps
from gsseq.codec.payloads.chain.encoding.targets import compress
from gsseq.codec.payloads.chain.encoding.weights import COLUMNS, LEAST_WEIGHTS
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import births, quaternions, tree
from gsseq.codec.payloads.chain.model.births import SIZE_CONTEXTS, DetailModel, HeadModel
from gsseq.codec.payloads.chain.model.chains import PARENTS, Chains, Graph, Picture
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, HEAD_CHANNELS, OPACITY, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import OPACITY_KNEE, Ints, Longs, clip, limited, step_size, stretch, wide
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL, levels_of
from gsseq.codec.payloads.chain.model.parents import edges_of

_f32 = np.float32
_DIFFUSION = 0.3
"""Neighbours overlap, so a row makes up for this much of its parents' errors in DETAIL."""
_VANISHED = -2400.0
"""A coded scale that is lost in the blur."""


class Newborn(NamedTuple):
    targets: list[Ints]
    head: Ints
    """The head channels, with classes that are not yet rounded."""
    head_weights: Floats
    turn_weights: Floats
    detail_weights: Floats
    kinds: Ints
    sides: Sides


def newborn_of(plan: Plan, frame: int, steps: Steps, classes: Floats) -> Newborn:
    born = plan.source.births[frame]
    rows, count = slice(born.start, born.stop), len(born)
    targets = [values[rows] for values in plan.outlook.targets[frame]]
    finer = np.zeros((count, 2), np.float32) if born.start else steps.ancestor_refinement(count)
    own, boosts = plan.weigher.of_rows(frame, rows), np.exp2(finer / 4)

    def weights(attribute: int) -> Floats:
        gains = plan.outlook.gains[frame][attribute][rows] * boosts[:, int(attribute >= COLOUR)]
        return np.maximum(  # type: ignore[no-any-return]
            own[:, COLUMNS[attribute] : COLUMNS[attribute + 1]] * gains[:, None], LEAST_WEIGHTS[attribute]
        )

    head = births.head_channels(np.zeros((count, 2), np.int32), targets, count, np.arange(count, dtype=np.uint32))
    wanted = np.maximum(classes[rows] - finer / steps.rules.class_steps, 0)
    head[:, [births.HEAD_GEOMETRY_CLASS, births.HEAD_COLOUR_CLASS]] = wanted * (1 << births.CLASS_SHIFT)
    geometry, colour = (np.full((count, 1), each / 4**births.CLASS_SHIFT, np.float32) for each in steps.class_weights)
    head_weights = np.hstack([geometry, weights(SCALE), weights(OPACITY), colour, *[weights(COLOUR)] * 3])
    return Newborn(
        targets, head, head_weights, weights(ROTATION), weights(DETAIL).ravel(), plan.source.sides[rows], plan.sides
    )


def write_births(
    writer: Writer,
    model: HeadModel,
    details: DetailModel,
    chains: Chains,
    picture: Picture,
    rows: range,
    cells: Ints,
    newborn: Newborn,
) -> None:
    """Leaves the decoder's values in `picture`."""
    values, graph, first, targets = picture.values, chains.graph, rows.start, newborn.targets
    head, survey = births.head_of_parents(chains, picture, rows), scratch(np.int64, 2, HEAD_CHANNELS)
    _write_head(
        *writer.under(newborn.head.size, "head"), model, graph, newborn.head, newborn.head_weights, survey, head
    )
    births.keep_head(head, rows, chains, picture)
    levels = levels_of(model.rules, chains.classes[first : rows.stop], values[SCALE][first : rows.stop])
    exponents = [int(exponent) for exponent in model.exponents]
    coder = writer.under(3 * len(rows))[:2]
    _write_positions(*coder, cells, levels[POSITION], exponents[POSITION], targets[POSITION], values[POSITION][first:])
    coder_of_turns, weights = writer.under(3 * len(rows), "turn"), newborn.turn_weights
    _write_rotations(
        *coder_of_turns, graph, first, levels, exponents[ROTATION], targets[ROTATION], weights, values[ROTATION]
    )
    if count := targets[DETAIL].shape[1]:
        misses = np.subtract(targets[COLOUR], values[COLOUR][first : rows.stop], dtype=np.float32)
        wishes = _DetailWishes(targets[DETAIL], misses, newborn.detail_weights, newborn.kinds, newborn.sides)
        room = scratch(np.int32, 2, count), scratch(np.float32, count + 3), scratch(np.float32, 2, count)
        rest = writer.under(targets[DETAIL].size, "detail")
        _write_details(*rest, details, graph, first, levels[DETAIL], exponents[DETAIL], wishes, *room, values[DETAIL])


class _DetailWishes(NamedTuple):
    targets: Ints
    colour_misses: Floats
    weights: Floats
    kinds: Ints
    sides: Sides


@inline
def _thickness_index(
    middle: int, target: float, prediction: int, step: int, weight: float, models: Models, context: int
) -> int:
    """The shortest scale is coded on a bent scale, and once it is lost in the blur, thinner still is no error."""
    below = int(np.floor((compress(middle - target, OPACITY_KNEE) - prediction) / step))
    best, least = 0, np.inf
    for index in (0, below, below + 1):
        value = middle - stretch(limited(prediction + index * step), OPACITY_KNEE)
        miss = max(value, _VANISHED) - max(target, _VANISHED) + 0.1 * (value - target)
        cost = weight * miss * miss + index_bits(index, models, context)
        if cost < least:
            best, least = index, cost
    return best


@kernel
def _write_head(
    state: CoderState,
    data: Bytes,
    models: Models,
    model: HeadModel,
    graph: Graph,
    targets: Ints,
    weights: Floats,
    survey: Longs,
    head: Ints,
) -> None:
    coder = borrow(state)
    for k in range(len(targets)):
        row = len(head) - len(targets) + k
        births.survey_head(head, edges_of(graph, row), survey)
        seen = awaited = births.HEAD_PRIOR
        for channel in range(HEAD_CHANNELS):
            prediction, exponent = births.predict_head(model, head, row, channel, survey)
            size = births.expected(model.floors[channel], model.slopes[channel], survey[births.DEVIATION, channel])
            context = channel * SIZE_CONTEXTS + births.size_context(size, exponent, seen, awaited)
            target, step = float(targets[k, channel]), step_size(exponent)
            weight = float(weights[k, channel])
            if channel == births.SHORTEST:
                index = _thickness_index(
                    wide(head[row, births.MIDDLE]), target, prediction, step, weight, models, context
                )
            else:
                index = cheapest_index((target - prediction) / step, weight * step * step, models, context)[0]
            encode_signed(coder, data, models, context, index)
            births.set_head(head, row, channel, prediction + index * step)
            seen, awaited = births.tally_head(channel, seen, awaited, size, step, index)
    give_back(coder, state)


@kernel
def _write_positions(
    state: CoderState, data: Bytes, cells: Ints, levels: Ints, exponent: int, targets: Ints, positions: Ints
) -> None:
    for row in range(len(cells)):
        step = step_size(exponent + wide(levels[row]))
        for axis in range(3):
            size, centre = tree.cell_size(wide(cells[row, tree.DEPTH]), axis), wide(cells[row, axis])
            parts = tree.part_count(size, step)
            part = clip((wide(targets[row, axis]) - centre + (size >> 1)) * parts // size, 0, parts - 1)
            if parts > MAX_UNIFORM:
                encode_uniform(state, data, (parts + MAX_UNIFORM - 1) // MAX_UNIFORM, part // MAX_UNIFORM)
                encode_uniform(state, data, min(parts - (part - part % MAX_UNIFORM), MAX_UNIFORM), part % MAX_UNIFORM)
            else:
                encode_uniform(state, data, parts, part)
            positions[row, axis] = limited(tree.part_centre(centre, size, parts, part))


@kernel
def _write_rotations(
    state: CoderState,
    data: Bytes,
    models: Models,
    graph: Graph,
    first: int,
    levels: Ints,
    exponent: int,
    targets: Ints,
    weights: Floats,
    rotations: Ints,
) -> None:
    coder = borrow(state)
    for k in range(len(targets)):
        prediction, size = births.predict_rotation(rotations, edges_of(graph, first + k))
        target, axis = quaternions.nearest_flip(quaternions.load(targets, k), prediction)[0], levels[TWIST_AXIS, k]
        wanted = swing_and_twist(prediction, target, axis)
        a = b = t = 0
        for part in range(3):
            own_exponent = exponent + wide(levels[TWIST_LEVEL if part == births.TWIST else ROTATION, k])
            earlier = a if part == births.SECOND_SWING else (abs(a) + abs(b)) >> 1
            context = births.turn_context(part, size, own_exponent, earlier)
            step = step_size(own_exponent)
            weight = float(weights[k, (axis + 1 + part) % 3]) * step * step
            index = cheapest_index(wanted[part] / step, weight, models, context)[0]
            encode_signed(coder, data, models, context, index)
            a, b, t = (index * step, 0, 0) if part == 0 else (a, index * step, 0) if part == 1 else (a, b, index * step)
        quaternions.store(rotations, first + k, quaternions.turned(prediction, axis, a, b, t))
    give_back(coder, state)


@kernel
def _write_details(
    state: CoderState,
    data: Bytes,
    models: Models,
    model: DetailModel,
    graph: Graph,
    first: int,
    levels: Ints,
    base_exponent: int,
    wishes: _DetailWishes,
    forecast: Ints,
    gaps: Floats,
    room: Floats,
    details: Ints,
) -> None:
    coder = borrow(state)
    aims, precisions = room[0], room[1]
    for k in range(len(levels)):
        row, exponent = first + k, base_exponent + wide(levels[k])
        births.predict_details(model, details, edges_of(graph, row), forecast)
        step = step_size(exponent)
        inverse = _f32(1 / step)
        for channel in range(3):
            gaps[channel] = wishes.colour_misses[k, channel] * inverse
        for channel in range(len(aims)):
            gaps[3 + channel] = _f32(wishes.targets[k, channel] - forecast[births.PREDICTION, channel]) * inverse
        for j in range(PARENTS):
            parent = wide(graph.parents[row, j])
            if first <= parent < row:
                share = _f32(_DIFFUSION / 256 * graph.weights[row, j] * inverse)
                for channel in range(len(aims)):
                    gaps[3 + channel] += share * _f32(
                        wishes.targets[parent - first, channel] - details[parent, channel]
                    )
        weight = float(wishes.weights[k]) * step * step
        table, ridge = aim_details(wishes.sides, wishes.kinds[k], weight, gaps, aims, precisions)
        seen = awaited = births.detail_prior(model)
        for channel in range(details.shape[1]):
            prediction, size = wide(forecast[births.PREDICTION, channel]), wide(forecast[births.SIZE, channel])
            context = births.detail_context(channel, size, exponent, seen, awaited)
            own = precisions[channel] - ridge
            index = cheapest_index(aims[channel] * precisions[channel] / own, own, models, context)[0]
            if index and table >= 0:
                amend(wishes.sides.amends[table], channel, index, aims)
            encode_signed(coder, data, models, context, index)
            details[row, channel] = limited(prediction + index * step)
            seen, awaited = births.tally(seen, awaited, size, step, index)
    give_back(coder, state)
