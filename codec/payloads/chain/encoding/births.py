"""Quantises and writes the values of rows that appear for the first time."""

import numpy as np

from gsseq.bitstream.binary_encoder import encode_signed, encode_uniform
from gsseq.bitstream.binary_models import MAX_UNIFORM, Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel, scratch
from gsseq.codec.payloads.chain.encoding.quantisers import cheapest_index, rounded, swing_and_twist
from gsseq.codec.payloads.chain.encoding.targets import FLIPPED_FORMS, Newborn, compress
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import births, quaternions, tree
from gsseq.codec.payloads.chain.model.births import SIZE_CONTEXTS, DetailModel, HeadModel
from gsseq.codec.payloads.chain.model.chains import Chains, Graph, Picture
from gsseq.codec.payloads.chain.model.headers import DETAIL, HEAD_CHANNELS, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import OPACITY_KNEE, Flags, Ints, Longs, limited, step_size, wide
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL, levels_of
from gsseq.codec.payloads.chain.model.parents import edges_of

Rounding = tuple[float, float]
"""The last two arguments of `cheapest_index`."""

_HEAD_ROUNDING: Rounding = (0.07, 0.45)
_CLASS_OFFSET = 0.22
_DETAIL_ROUNDING: Rounding = (0.065, 0.42)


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
    """Leaves the decoder's values in `picture`, and in `newborn` the form of each rotation that was coded."""
    values, graph, first, targets = picture.values, chains.graph, rows.start, newborn.targets
    head, survey = births.head_of_parents(chains, picture, rows), scratch(np.int64, 2, HEAD_CHANNELS)
    _write_head(
        *writer.under(newborn.head.size, "head"),
        model,
        graph,
        newborn.head,
        _HEAD_ROUNDING,
        _CLASS_OFFSET,
        survey,
        head,
    )
    births.keep_head(head, rows, chains, picture)
    levels = levels_of(model.rules, chains.classes[first : rows.stop], values[SCALE][first : rows.stop])
    exponents = [int(exponent) for exponent in model.exponents]
    coder = writer.under(3 * len(rows))[:2]
    _write_positions(*coder, cells, levels[POSITION], exponents[POSITION], targets[POSITION], values[POSITION][first:])
    turns = writer.under(3 * len(rows), "turn")
    _write_rotations(
        *turns,
        graph,
        first,
        levels,
        exponents[ROTATION],
        targets[ROTATION],
        newborn.forms,
        _HEAD_ROUNDING,
        values[ROTATION],
    )
    if targets[DETAIL].size:
        rest = writer.under(targets[DETAIL].size, "detail")
        _write_details(
            *rest,
            details,
            graph,
            first,
            levels[DETAIL],
            exponents[DETAIL],
            targets[DETAIL],
            _DETAIL_ROUNDING,
            scratch(np.int32, 2, len(details.gains)),
            values[DETAIL],
        )


@kernel
def _write_head(
    state: CoderState,
    data: Bytes,
    models: Models,
    model: HeadModel,
    graph: Graph,
    targets: Ints,
    rounding: Rounding,
    class_offset: float,
    survey: Longs,
    head: Ints,
) -> None:
    for k in range(len(targets)):
        row = len(head) - len(targets) + k
        births.survey_head(head, edges_of(graph, row), survey)
        seen = awaited = births.HEAD_PRIOR
        for channel in range(HEAD_CHANNELS):
            prediction, exponent = births.predict_head(model, head, row, channel, survey)
            size = births.expected(model.floors[channel], model.slopes[channel], survey[births.DEVIATION, channel])
            context = channel * SIZE_CONTEXTS + births.size_context(size, exponent, seen, awaited)
            target, step = float(targets[k, channel]), step_size(exponent)
            if channel == births.SHORTEST:
                target = compress(head[row, births.MIDDLE] - target, OPACITY_KNEE)
            steps = (target - prediction) / step
            if births.is_class(channel):
                index = rounded(steps, class_offset)
            else:
                index = cheapest_index(steps, models, context, rounding[0], rounding[1])
            encode_signed(state, data, models, context, index)
            births.set_head(head, row, channel, prediction + index * step)
            seen, awaited = births.tally_head(channel, seen, awaited, size, step, index)


@kernel
def _write_positions(
    state: CoderState, data: Bytes, cells: Ints, levels: Ints, exponent: int, targets: Ints, positions: Ints
) -> None:
    for row in range(len(cells)):
        step = step_size(exponent + wide(levels[row]))
        for axis in range(3):
            size, centre = tree.cell_size(wide(cells[row, tree.DEPTH]), axis), wide(cells[row, axis])
            parts = tree.part_count(size, step)
            part = (wide(targets[row, axis]) - centre + (size >> 1)) * parts // size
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
    forms: Flags,
    rounding: Rounding,
    rotations: Ints,
) -> None:
    for k in range(len(targets)):
        prediction, size = births.predict_rotation(rotations, edges_of(graph, first + k))
        target, flip = quaternions.nearest_flip(quaternions.load(targets, k), prediction)
        quaternions.store(targets, k, target)
        forms[k] = FLIPPED_FORMS[forms[k], flip]
        wanted = swing_and_twist(prediction, target, levels[TWIST_AXIS, k])
        a = b = t = 0
        for part in range(3):
            own_exponent = exponent + wide(levels[TWIST_LEVEL if part == births.TWIST else ROTATION, k])
            earlier = a if part == births.SECOND_SWING else (abs(a) + abs(b)) >> 1
            context = births.turn_context(part, size, own_exponent, earlier)
            step = step_size(own_exponent)
            index = cheapest_index(wanted[part] / step, models, context, rounding[0], rounding[1])
            encode_signed(state, data, models, context, index)
            a, b, t = (index * step, 0, 0) if part == 0 else (a, index * step, 0) if part == 1 else (a, b, index * step)
        quaternions.store(rotations, first + k, quaternions.turned(prediction, levels[TWIST_AXIS, k], a, b, t))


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
    targets: Ints,
    rounding: Rounding,
    forecast: Ints,
    details: Ints,
) -> None:
    for k in range(len(levels)):
        row, exponent = first + k, base_exponent + wide(levels[k])
        births.predict_details(model, details, edges_of(graph, row), forecast)
        step = step_size(exponent)
        inverse_step = 1.0 / step
        seen = awaited = births.detail_prior(model)
        for channel in range(details.shape[1]):
            prediction, size = wide(forecast[births.PREDICTION, channel]), wide(forecast[births.SIZE, channel])
            context = births.detail_context(channel, size, exponent, seen, awaited)
            steps = (wide(targets[k, channel]) - prediction) * inverse_step
            index = cheapest_index(steps, models, context, rounding[0], rounding[1])
            encode_signed(state, data, models, context, index)
            details[row, channel] = limited(prediction + index * step)
            seen, awaited = births.tally(seen, awaited, size, step, index)
