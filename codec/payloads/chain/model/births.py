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
from gsseq.codec.payloads.chain.model.neighbours import (
    FOR_FIRST_ROWS,
    FOR_LATER_ROWS,
    Edges,
    average,
    edges_of,
    find_neighbours,
    spread,
)
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion

# The head channels, in coding order; three colour channels follow.
GEOMETRY, LONGEST, MIDDLE, THINNEST, ALPHA, APPEARANCE, FIRST_COLOUR = range(7)
CLASS_SHIFT = 10
SIZE_CONTEXTS = 32
HEAD_PRIOR = 3 << 8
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
    rows = range(chains.count, chains.count + len(cells))
    positions = picture.values[POSITION][: rows.stop]
    positions[rows.start :] = cells[:, :3]
    search = FOR_LATER_ROWS if rows.start else FOR_FIRST_ROWS
    find_neighbours(positions, np.zeros(rows.stop, np.uint8), rows.start, cell_shift, search, chains.graph)
    picture.alive[rows.start : rows.stop] = 1
    chains.count = rows.stop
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
        head[row, GEOMETRY] = classes[row, GEOMETRY_CLASS] << CLASS_SHIFT
        head[row, APPEARANCE] = classes[row, COLOUR_CLASS] << CLASS_SHIFT
        head[row, ALPHA] = opacities[row, 0]
        for k in range(3):
            head[row, LONGEST + k], head[row, FIRST_COLOUR + k] = scales[row, k], colours[row, k]


def keep_head(head: Ints, rows: range, chains: Chains, picture: Picture) -> None:
    new = slice(rows.start, rows.stop)
    chains.classes[new] = head[new][:, [GEOMETRY, APPEARANCE]] >> CLASS_SHIFT
    picture.values[SCALE][new] = head[new, LONGEST:ALPHA]
    picture.values[OPACITY][new] = head[new, ALPHA:APPEARANCE]
    picture.values[COLOUR][new] = head[new, FIRST_COLOUR:]


@inline
def survey_head(head: Ints, edges: Edges, survey: Longs) -> None:
    """The parents' average of each channel into `survey[0]`, and their spread into `survey[1]`."""
    for channel in range(HEAD_CHANNELS):
        mean = average(head, edges, channel)
        survey[0, channel], survey[1, channel] = mean, spread(head, edges, channel, mean)


@inline
def is_class(channel: int) -> bool:
    return (channel == GEOMETRY) | (channel == APPEARANCE)


@inline
def predict_head(model: HeadModel, head: Ints, row: int, channel: int, survey: Longs) -> tuple[int, int]:
    """A channel's prediction and the exponent of its step."""
    total = 128
    for other in range(HEAD_CHANNELS):
        total += wide(model.neighbour_gains[channel, other]) * wide(survey[0, other])
    for other in range(channel):
        total += wide(model.own_gains[channel * (channel - 1) // 2 + other]) * wide(head[row, other])
    prediction = limited(wide(model.biases[channel]) + (total >> 8))
    if is_class(channel):
        return (prediction + (1 << (CLASS_SHIFT - 1))) >> CLASS_SHIFT << CLASS_SHIFT, 8 * CLASS_SHIFT
    if channel >= FIRST_COLOUR:
        level = (wide(head[row, APPEARANCE]) >> CLASS_SHIFT) * wide(model.rules.class_steps[COLOUR_CLASS])
        return prediction, wide(model.exponents[COLOUR]) + level
    attribute = OPACITY if channel == ALPHA else SCALE
    level = class_level(model.rules, attribute, wide(head[row, GEOMETRY]) >> CLASS_SHIFT)
    return prediction, wide(model.exponents[attribute]) + level


@inline
def set_head(head: Ints, row: int, channel: int, value: int) -> None:
    if is_class(channel):
        value = clip(value, 0, MAX_CLASS << CLASS_SHIFT)
    elif channel == THINNEST:
        # The thinner a disc, the less its thickness matters.
        value = wide(head[row, MIDDLE]) - stretch(limited(value), OPACITY_KNEE)
    head[row, channel] = limited(value)


@inline
def expected_size(floor: int, slope: int, parents_spread: int) -> int:
    return step_size(floor) + (slope * parents_spread >> 4)


@inline
def size_context(expected: int, exponent: int, seen: int, awaited: int) -> int:
    """By the expected residual in steps, corrected by how the row's earlier channels turned out."""
    surprise = (log8(seen) - log8(awaited)) * 3 >> 2
    return clip((log8(expected) + surprise - exponent + 32) * 3 >> 3, 0, SIZE_CONTEXTS - 1)


@inline
def _residual_size(expected: int, step: int, index: int) -> int:
    """A zero under a coarse step says nothing, so it counts as expected."""
    return min(abs(index) * step, 8 * expected + step) if index else min(expected, step >> 2)


@inline
def tally(seen: int, awaited: int, expected: int, step: int, index: int) -> tuple[int, int]:
    """Running sums of a row's real and expected residuals."""
    return seen - (seen >> 4) + _residual_size(expected, step, index), awaited - (awaited >> 4) + expected


@inline
def tally_head(channel: int, seen: int, awaited: int, expected: int, step: int, index: int) -> tuple[int, int]:
    """Like `tally`, but with each channel in units of its expected residual, and afresh for the colours."""
    if channel == APPEARANCE:
        return HEAD_PRIOR, HEAD_PRIOR
    if is_class(channel):
        return seen, awaited
    return seen + quotient(_residual_size(expected, step, index) << 8, expected), awaited + 256


@inline
def detail_prior(model: DetailModel) -> int:
    return 4 * wide(model.floors[0])


@inline
def detail_context(channel: int, expected: int, exponent: int, seen: int, awaited: int) -> int:
    return (SIZE_CONTEXTS if channel >= 6 else 0) + size_context(expected, exponent, seen, awaited)


@inline
def turn_context(part: int, expected: int, exponent: int, earlier: int) -> int:
    """`earlier` is the size of the row's earlier parts, if it has any."""
    if part:
        expected += (min(abs(earlier), ONE) - expected) >> 2
    return (SIZE_CONTEXTS if part == 2 else 0) + size_context(expected, exponent, 1, 1)


@inline
def _bounded(value: np.int32) -> np.int32:
    return min(max(value, np.int32(-_DETAIL_BOUND)), _DETAIL_BOUND)


@inline
def predict_details(model: DetailModel, details: Ints, edges: Edges, forecast: Ints) -> None:
    """Each channel's prediction into `forecast[0]`, and its expected residual into `forecast[1]`.

    Every value fits 32 bits. The casts tell the compiler so, and it takes eight channels at a time.
    """
    i32 = np.int32
    first, second, third, fourth = details[edges[0]], details[edges[1]], details[edges[2]], details[edges[3]]
    wa, wb, wc, wd = i32(edges[4]), i32(edges[5]), i32(edges[6]), i32(edges[7])
    gains, biases, floors, slopes = model
    predictions, sizes = forecast[0], forecast[1]
    for k in range(len(predictions)):
        a, b, c, d = _bounded(first[k]), _bounded(second[k]), _bounded(third[k]), _bounded(fourth[k])
        mean = i32(i32(wa * a + wb * b + wc * c + wd * d + 128) >> 8)
        total = abs(i32(a - mean)) + abs(i32(b - mean)) + abs(i32(c - mean)) + abs(i32(d - mean))
        predictions[k] = biases[k] + (i32(gains[k] * mean) >> 4)
        sizes[k] = floors[k] + (i32(slopes[k] * (i32(total) >> 2)) >> 4)


@inline
def predict_rotation(rotations: Ints, edges: Edges) -> tuple[Quaternion, int]:
    """The parents' mean rotation and the residual to expect."""
    guide = quaternions.load(rotations, edges[0])
    w = x = y = z = 0
    for k in range(PARENTS):
        q, _ = quaternions.nearest_flip(quaternions.load(rotations, edges[k]), guide)
        weight = edges[PARENTS + k]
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
