"""Reads the values of rows that appear for the first time (H.9)."""

import numpy as np

from gsseq.bitstream.binary_decoder import decode_signed, decode_uniform
from gsseq.bitstream.binary_models import MAX_UNIFORM, Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.jit import kernel, scratch
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.model import births, quaternions, tree
from gsseq.codec.payloads.chain.model.births import SIZE_CONTEXTS, DetailModel, HeadModel
from gsseq.codec.payloads.chain.model.chains import Chains, Graph, Picture
from gsseq.codec.payloads.chain.model.headers import DETAIL, HEAD_CHANNELS, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import Ints, Longs, limited, step_size, wide
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL, levels_of
from gsseq.codec.payloads.chain.model.parents import edges_of


def read_births(
    reader: Reader, model: HeadModel, details: DetailModel, chains: Chains, picture: Picture, rows: range, cells: Ints
) -> None:
    values, graph, first = picture.values, chains.graph, rows.start
    head = births.head_of_parents(chains, picture, rows)
    _read_head(*reader.under("head"), model, graph, first, scratch(np.int64, 2, HEAD_CHANNELS), head)
    births.keep_head(head, rows, chains, picture)
    levels = levels_of(model.rules, chains.classes[first : rows.stop], values[SCALE][first : rows.stop])
    exponents = [int(exponent) for exponent in model.exponents]
    _read_positions(*reader.under()[:2], cells, levels[POSITION], exponents[POSITION], values[POSITION][first:])
    _read_rotations(*reader.under("turn"), graph, first, levels, exponents[ROTATION], values[ROTATION])
    if values[DETAIL].size:
        forecast = scratch(np.int32, 2, len(details.gains))
        _read_details(
            *reader.under("detail"), details, graph, first, levels[DETAIL], exponents[DETAIL], forecast, values[DETAIL]
        )


@kernel
def _read_head(
    state: CoderState,
    data: Bytes,
    models: Models,
    model: HeadModel,
    graph: Graph,
    first: int,
    survey: Longs,
    head: Ints,
) -> None:
    coder = borrow(state)
    for row in range(first, len(head)):
        births.survey_head(head, edges_of(graph, row), survey)
        seen = awaited = births.HEAD_PRIOR
        for channel in range(HEAD_CHANNELS):
            prediction, exponent = births.predict_head(model, head, row, channel, survey)
            size = births.expected(model.floors[channel], model.slopes[channel], survey[births.DEVIATION, channel])
            context = channel * SIZE_CONTEXTS + births.size_context(size, exponent, seen, awaited)
            index, step = decode_signed(coder, data, models, context), step_size(exponent)
            births.set_head(head, row, channel, prediction + index * step)
            seen, awaited = births.tally_head(channel, seen, awaited, size, step, index)
    give_back(coder, state)


@kernel
def _read_positions(state: CoderState, data: Bytes, cells: Ints, levels: Ints, exponent: int, positions: Ints) -> None:
    coder = borrow(state)
    for row in range(len(cells)):
        step = step_size(exponent + wide(levels[row]))
        for axis in range(3):
            size = tree.cell_size(wide(cells[row, tree.DEPTH]), axis)
            parts = tree.part_count(size, step)
            if parts > MAX_UNIFORM:
                part = decode_uniform(coder, data, (parts + MAX_UNIFORM - 1) // MAX_UNIFORM) * MAX_UNIFORM
                part += decode_uniform(coder, data, min(parts - part, MAX_UNIFORM))
            else:
                part = decode_uniform(coder, data, parts)
            positions[row, axis] = limited(tree.part_centre(wide(cells[row, axis]), size, parts, part))
    give_back(coder, state)


@kernel
def _read_rotations(
    state: CoderState,
    data: Bytes,
    models: Models,
    graph: Graph,
    first: int,
    levels: Ints,
    exponent: int,
    rotations: Ints,
) -> None:
    coder = borrow(state)
    for k in range(levels.shape[1]):
        prediction, size = births.predict_rotation(rotations, edges_of(graph, first + k))
        swing, twist = exponent + wide(levels[ROTATION, k]), exponent + wide(levels[TWIST_LEVEL, k])
        context = births.turn_context(births.FIRST_SWING, size, swing, 0)
        a = decode_signed(coder, data, models, context) * step_size(swing)
        context = births.turn_context(births.SECOND_SWING, size, swing, a)
        b = decode_signed(coder, data, models, context) * step_size(swing)
        context = births.turn_context(births.TWIST, size, twist, (abs(a) + abs(b)) >> 1)
        t = decode_signed(coder, data, models, context) * step_size(twist)
        quaternions.store(rotations, first + k, quaternions.turned(prediction, levels[TWIST_AXIS, k], a, b, t))
    give_back(coder, state)


@kernel
def _read_details(
    state: CoderState,
    data: Bytes,
    models: Models,
    model: DetailModel,
    graph: Graph,
    first: int,
    levels: Ints,
    base_exponent: int,
    forecast: Ints,
    details: Ints,
) -> None:
    coder = borrow(state)
    for k in range(len(levels)):
        row, exponent = first + k, base_exponent + wide(levels[k])
        births.predict_details(model, details, edges_of(graph, row), forecast)
        step = step_size(exponent)
        seen = awaited = births.detail_prior(model)
        for channel in range(details.shape[1]):
            prediction, size = wide(forecast[births.PREDICTION, channel]), wide(forecast[births.SIZE, channel])
            index = decode_signed(coder, data, models, births.detail_context(channel, size, exponent, seen, awaited))
            details[row, channel] = limited(prediction + index * step)
            seen, awaited = births.tally(seen, awaited, size, step, index)
    give_back(coder, state)
