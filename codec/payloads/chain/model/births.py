"""Prediction and contexts for rows that appear for the first time (H.9)."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.model import quaternions
from gsseq.codec.payloads.chain.model.chains import (
    COLOUR_CLASS,
    GEOMETRY_CLASS,
    MAX_CLASS,
    PARENTS,
    Chains,
    Graph,
    Parents,
    Picture,
)
from gsseq.codec.payloads.chain.model.headers import (
    COLOUR,
    HEAD_CHANNELS,
    OPACITY,
    POSITION,
    SCALE,
    PredictorHeader,
    SliceHeader,
)
from gsseq.codec.payloads.chain.model.integers import (
    OPACITY_KNEE,
    STEPS,
    Ints,
    Longs,
    clip,
    isqrt,
    limited,
    log8,
    quotient,
    step_size,
    stretch,
    wide,
)
from gsseq.codec.payloads.chain.model.levels import LevelRules, class_level, level_rules
from gsseq.codec.payloads.chain.model.parents import (
    FOR_FIRST_ROWS,
    FOR_LATER_ROWS,
    Edges,
    average,
    edges_of,
    find_parents,
    spread,
)
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion

# The head channels, in coding order; three colour channels follow.
HEAD_GEOMETRY_CLASS, LONGEST, MIDDLE, SHORTEST, HEAD_OPACITY, HEAD_COLOUR_CLASS, HEAD_COLOUR = range(7)
# The lines of a survey, which describes a row's parents, and of a forecast. Both have a column for each channel.
MEAN, DEVIATION = range(2)
PREDICTION, SIZE = range(2)
# The parts of a turn, in coding order.
FIRST_SWING, SECOND_SWING, TWIST = range(3)

CLASS_SHIFT = 10
SIZE_CONTEXTS = 32
HEAD_PRIOR = 3 << 8
_LEADING_DETAILS = 6
"""The first detail channels, which have contexts of their own."""
_DETAIL_BOUND = np.int32((1 << 22) - 1)


class HeadModel(NamedTuple):
    neighbour_gains: Longs
    own_gains: Longs
    biases: Longs
    floors: Longs
    slopes: Longs
    exponents: Longs
    rules: LevelRules


class DetailModel(NamedTuple):
    gains: Ints
    biases: Ints
    floors: Ints
    """Sizes, not their exponents."""
    slopes: Ints


def head_model(header: SliceHeader, predictors: PredictorHeader) -> HeadModel:
    gains = (predictors.neighbour_gains, predictors.own_gains, predictors.head_biases)
    return HeadModel(
        *gains, predictors.head_floors, predictors.head_slopes, header.birth_exponents, level_rules(header)
    )


def detail_model(predictors: PredictorHeader) -> DetailModel:
    floors = STEPS[predictors.detail_floors]
    parts = (predictors.detail_gains, predictors.detail_biases, floors, predictors.detail_slopes)
    return DetailModel(*(part.astype(np.int32) for part in parts))


def place_births(chains: Chains, picture: Picture, cells: Ints, cell_shift: int) -> range:
    """Adds rows at the centres of their cells, and finds their parents."""
    rows = range(chains.row_count, chains.row_count + len(cells))
    positions = picture.values[POSITION][: rows.stop]
    positions[rows.start :] = cells[:, :3]
    search = FOR_LATER_ROWS if rows.start else FOR_FIRST_ROWS
    find_parents(positions, np.zeros(rows.stop, np.uint8), rows.start, cell_shift, search, chains.graph)
    picture.alive[rows.start : rows.stop] = 1
    chains.row_count = rows.stop
    return rows


def head_channels(classes: Ints, values: list[Ints], count: int, rows: Parents) -> Ints:
    """The head channels side by side, with room for `count` rows. Only `rows` are filled in."""
    head = np.empty((count, HEAD_CHANNELS), np.int32)
    _gather_head(classes, values[SCALE], values[OPACITY], values[COLOUR], rows, head)
    return head


def head_of_parents(chains: Chains, picture: Picture, rows: range) -> Ints:
    """What the prediction of `rows` needs. A row with no parents may read row 0 unset, but gives it no weight."""
    parents = chains.graph.parents[rows.start : rows.stop if rows.start else 0].ravel()
    return head_channels(chains.classes, picture.values, rows.stop, parents)


@kernel
def _gather_head(classes: Ints, scales: Ints, opacities: Ints, colours: Ints, rows: Parents, head: Ints) -> None:
    for row in rows:
        head[row, HEAD_GEOMETRY_CLASS] = classes[row, GEOMETRY_CLASS] << CLASS_SHIFT
        head[row, HEAD_COLOUR_CLASS] = classes[row, COLOUR_CLASS] << CLASS_SHIFT
        head[row, HEAD_OPACITY] = opacities[row, 0]
        for k in range(3):
            head[row, LONGEST + k], head[row, HEAD_COLOUR + k] = scales[row, k], colours[row, k]


def keep_head(head: Ints, rows: range, chains: Chains, picture: Picture) -> None:
    new = slice(rows.start, rows.stop)
    chains.classes[new] = head[new][:, [HEAD_GEOMETRY_CLASS, HEAD_COLOUR_CLASS]] >> CLASS_SHIFT
    picture.values[SCALE][new] = head[new, LONGEST:HEAD_OPACITY]
    picture.values[OPACITY][new] = head[new, HEAD_OPACITY:HEAD_COLOUR_CLASS]
    picture.values[COLOUR][new] = head[new, HEAD_COLOUR:]


@inline
def survey_head(head: Ints, edges: Edges, survey: Longs) -> None:
    for channel in range(HEAD_CHANNELS):
        mean = average(head, edges, channel)
        survey[MEAN, channel], survey[DEVIATION, channel] = mean, spread(head, edges, channel, mean)


@inline
def is_class(channel: int) -> bool:
    return (channel == HEAD_GEOMETRY_CLASS) | (channel == HEAD_COLOUR_CLASS)


@inline
def predict_head(model: HeadModel, head: Ints, row: int, channel: int, survey: Longs) -> tuple[int, int]:
    """A channel's prediction and the exponent of its step."""
    total = 128
    for other in range(HEAD_CHANNELS):
        total += wide(model.neighbour_gains[channel, other]) * wide(survey[MEAN, other])
    for other in range(channel):
        total += wide(model.own_gains[channel * (channel - 1) // 2 + other]) * wide(head[row, other])
    prediction = limited(wide(model.biases[channel]) + (total >> 8))
    if is_class(channel):
        return (prediction + (1 << (CLASS_SHIFT - 1))) >> CLASS_SHIFT << CLASS_SHIFT, 8 * CLASS_SHIFT
    if channel >= HEAD_COLOUR:
        level = (wide(head[row, HEAD_COLOUR_CLASS]) >> CLASS_SHIFT) * wide(model.rules.class_steps[COLOUR_CLASS])
        return prediction, wide(model.exponents[COLOUR]) + level
    attribute = OPACITY if channel == HEAD_OPACITY else SCALE
    level = class_level(model.rules, attribute, wide(head[row, HEAD_GEOMETRY_CLASS]) >> CLASS_SHIFT)
    return prediction, wide(model.exponents[attribute]) + level


@inline
def set_head(head: Ints, row: int, channel: int, value: int) -> None:
    if is_class(channel):
        value = clip(value, 0, MAX_CLASS << CLASS_SHIFT)
    elif channel == SHORTEST:
        # The thinner a disc, the less its thickness matters.
        value = wide(head[row, MIDDLE]) - stretch(limited(value), OPACITY_KNEE)
    head[row, channel] = limited(value)


@inline
def expected(floor: int, slope: int, deviation: int) -> int:
    return step_size(floor) + (slope * deviation >> 4)


@inline
def size_context(size: int, exponent: int, seen: int, awaited: int) -> int:
    """By the expected size of a residual in steps, corrected by how the row's earlier channels turned out."""
    surprise = (log8(seen) - log8(awaited)) * 3 >> 2
    return clip((log8(size) + surprise - exponent + 32) * 3 >> 3, 0, SIZE_CONTEXTS - 1)


@inline
def _observed(size: int, step: int, index: int) -> int:
    """A zero under a coarse step says nothing, so it counts as expected."""
    return min(abs(index) * step, 8 * size + step) if index else min(size, step >> 2)


@inline
def tally(seen: int, awaited: int, size: int, step: int, index: int) -> tuple[int, int]:
    """Running sums of a row's observed and expected residuals."""
    return seen - (seen >> 4) + _observed(size, step, index), awaited - (awaited >> 4) + size


@inline
def tally_head(channel: int, seen: int, awaited: int, size: int, step: int, index: int) -> tuple[int, int]:
    """Like `tally`, but with each channel in units of its expected residual, and afresh for the colours."""
    if channel == HEAD_COLOUR_CLASS:
        return HEAD_PRIOR, HEAD_PRIOR
    if is_class(channel):
        return seen, awaited
    return seen + quotient(_observed(size, step, index) << 8, size), awaited + 256


@inline
def detail_prior(model: DetailModel) -> int:
    return 4 * wide(model.floors[0])


@inline
def detail_context(channel: int, size: int, exponent: int, seen: int, awaited: int) -> int:
    return (SIZE_CONTEXTS if channel >= _LEADING_DETAILS else 0) + size_context(size, exponent, seen, awaited)


@inline
def turn_context(part: int, size: int, exponent: int, earlier: int) -> int:
    """`earlier` is the size of the row's earlier parts, if it has any."""
    if part != FIRST_SWING:
        size += (min(abs(earlier), ONE) - size) >> 2
    return (SIZE_CONTEXTS if part == TWIST else 0) + size_context(size, exponent, 1, 1)


@inline
def _bounded(value: np.int32) -> np.int32:
    return min(max(value, np.int32(-_DETAIL_BOUND)), _DETAIL_BOUND)


@inline
def predict_details(model: DetailModel, details: Ints, edges: Edges, forecast: Ints) -> None:
    """Each channel's prediction and the size of residual to expect, into `forecast`.

    Every value fits 32 bits. The casts tell the compiler so, and it takes eight channels at a time.
    """
    i32 = np.int32
    parents, weights = edges[:PARENTS], edges[PARENTS:]
    first, second, third, fourth = details[parents[0]], details[parents[1]], details[parents[2]], details[parents[3]]
    wa, wb, wc, wd = i32(weights[0]), i32(weights[1]), i32(weights[2]), i32(weights[3])
    gains, biases, floors, slopes = model
    predictions, sizes = forecast[PREDICTION], forecast[SIZE]
    for k in range(len(predictions)):
        a, b, c, d = _bounded(first[k]), _bounded(second[k]), _bounded(third[k]), _bounded(fourth[k])
        mean = i32(i32(wa * a + wb * b + wc * c + wd * d + 128) >> 8)
        total = abs(i32(a - mean)) + abs(i32(b - mean)) + abs(i32(c - mean)) + abs(i32(d - mean))
        predictions[k] = biases[k] + (i32(gains[k] * mean) >> 4)
        sizes[k] = floors[k] + (i32(slopes[k] * (i32(total) >> 2)) >> 4)


@inline
def predict_rotation(rotations: Ints, edges: Edges) -> tuple[Quaternion, int]:
    """The parents' mean rotation and the residual to expect."""
    parents, weights = edges[:PARENTS], edges[PARENTS:]
    guide = quaternions.load(rotations, parents[0])
    w = x = y = z = 0
    for k in range(PARENTS):
        q, _ = quaternions.nearest_flip(quaternions.load(rotations, parents[k]), guide)
        weight = weights[k]
        w, x, y, z = w + weight * q[0], x + weight * q[1], y + weight * q[2], z + weight * q[3]
    w, x, y, z = w >> 8, x >> 8, y >> 8, z >> 8
    length = isqrt(w * w + x * x + y * y + z * z)
    if length < ONE >> 4:
        return (ONE, 0, 0, 0), ONE >> 2
    inverse = quotient(ONE << 20, length)
    mean = (w * inverse >> 20, x * inverse >> 20, y * inverse >> 20, z * inverse >> 20)
    return mean, (ONE >> 5) + (isqrt(ONE * ONE - length * length) >> 1)


def trace_back(chains: Chains, picture: Picture, rows: range, held: list[Picture]) -> None:
    """Gives new rows values in the pictures that are still referred to, as if they had moved with their parents."""
    new = slice(rows.start, rows.stop)
    for other in held:
        for attribute, (values, other_values) in enumerate(zip(picture.values, other.values, strict=True)):
            if other_values is values:
                continue
            if attribute == POSITION:
                _follow_parents(chains.graph, values, other_values, rows.start, rows.stop)
            else:
                other_values[new] = values[new]


@kernel
def _follow_parents(graph: Graph, positions: Ints, other: Ints, first: int, stop: int) -> None:
    for row in range(first, stop):
        edges = edges_of(graph, row)
        for axis in range(3):
            moved = average(other, edges, axis) - average(positions, edges, axis)
            other[row, axis] = limited(wide(positions[row, axis]) + moved)
