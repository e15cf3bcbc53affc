"""How a picture follows from its references: a blend in time, a smooth field, then each row's own residual (H.10)."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.payloads.chain.model import lanes, quaternions
from gsseq.codec.payloads.chain.model.chains import PARENTS, Graph
from gsseq.codec.payloads.chain.model.headers import ROTATION, BlendHeader
from gsseq.codec.payloads.chain.model.integers import LIMIT, Ints, Longs, clip, limited, log8, step_size, unsigned, wide
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL
from gsseq.codec.payloads.chain.model.parents import average, edges_of
from gsseq.codec.payloads.chain.model.quaternions import ONE

UNIT_INFLUENCE_LEVEL = 160
_BLEND_BLOCK, _NARROW_GAP_BITS = 1024, 19
_QUAD = 4
"""A field of three channels has a fourth of zeros, so that each row is one vector."""


class SparseRows(NamedTuple):
    """Rising row numbers, each with quantiser indices that are not all zero."""

    rows: Ints
    indices: Ints


def coded_channels(attribute: int, values: Ints) -> int:
    return 3 if attribute == ROTATION else int(values.shape[1])


def blend(attribute: int, header: BlendHeader, earlier: Ints, later: Ints, third: Ints) -> Ints:
    """The prediction in time. It is `earlier` itself where no weight could change that."""
    later_weight = 0 if later is earlier else header.later_weight
    third_weight = 0 if third is earlier else header.third_weight
    if not later_weight and not third_weight:
        return earlier
    blended = np.empty_like(earlier)
    bound = 2 * ONE if attribute == ROTATION else LIMIT
    later, third = later if later_weight else earlier, third if third_weight else earlier
    _blend(earlier.ravel(), later.ravel(), third.ravel(), later_weight, third_weight, bound, blended.ravel())
    return blended


@kernel
def _blend(
    earlier: Ints, later: Ints, third: Ints, later_weight: int, third_weight: int, bound: int, out: Ints
) -> None:
    # The casts tell the compiler which vector instructions will do. Most blocks need no more than 32 bits.
    i32 = np.int32
    a, b, high, low = wide(i32(later_weight)), wide(i32(third_weight)), i32(bound), i32(-bound)
    for first in range(0, len(out), _BLEND_BLOCK):
        block = slice(first, first + _BLEND_BLOCK)
        starts, ends, others, blended, gaps = earlier[block], later[block], third[block], out[block], i32(0)
        for k in range(len(blended)):
            to_end, to_other = i32(ends[k] - starts[k]), i32(others[k] - starts[k])
            gaps = i32(gaps | i32(abs(to_end)) | i32(abs(to_other)))
            step = i32(i32(wide(i32(a * to_end)) + i32(b * to_other) + 128) >> 8)
            blended[k] = min(max(i32(starts[k] + step), low), high)
        if gaps >> _NARROW_GAP_BITS:
            for k in range(len(blended)):
                start = wide(starts[k])
                change = a * wide(i32(wide(ends[k]) - start)) + b * wide(i32(wide(others[k]) - start))
                blended[k] = clip(start + ((change + 128) >> 8), -bound, bound)


@inline
def influence(level: int) -> int:
    """About the inverse square of a row's step."""
    return 1 << clip((UNIT_INFLUENCE_LEVEL - level) >> 2, 8, 36)


def node_levels(graph: Graph, levels: Ints) -> Ints:
    """The level of each row as a node of the field: the more rows follow it, the finer."""
    nodes = np.empty(len(levels), np.int32)
    _fill_node_levels(graph, levels, np.zeros(len(levels), np.int64), nodes)
    return nodes


@kernel
def _fill_node_levels(graph: Graph, levels: Ints, followers: Longs, nodes: Ints) -> None:
    for row in range(len(levels) - 1, -1, -1):
        total = wide(followers[row]) + influence(wide(levels[row]))
        nodes[row] = UNIT_INFLUENCE_LEVEL - (log8(total) >> 1)
        for k in range(PARENTS):
            followers[graph.parents[row, k]] += (total >> 8) * wide(graph.weights[row, k])


def spread_field(graph: Graph, nodes: SparseRows, levels: Ints, exponent: int, count: int) -> Ints:
    """Each of `count` rows gets its parents' average, plus its own change if it has one."""
    channels = nodes.indices.shape[1]
    field = np.empty((count, _QUAD if channels == 3 else channels), np.int32)
    _spread(graph, nodes, levels, exponent, field)
    return field


@inline
def _inherit(graph: Graph, rows: range, field: Ints) -> None:
    """A row with no parents has weights of zero, so it may read values that are not yet set."""
    if field.shape[1] == _QUAD:
        for row in rows:
            lanes.average_quads(field, graph.parents[unsigned(row)], graph.weights[unsigned(row)], row)
    else:
        for row in rows:
            edges = edges_of(graph, row)
            for channel in range(field.shape[1]):
                field[row, channel] = average(field, edges, channel)


@kernel
def _spread(graph: Graph, nodes: SparseRows, levels: Ints, exponent: int, field: Ints) -> None:
    start = 0
    for k in range(len(nodes.rows) + 1):
        stop = wide(nodes.rows[k]) + 1 if k < len(nodes.rows) else len(field)
        _inherit(graph, range(start, stop), field)
        if k < len(nodes.rows):
            step = step_size(exponent + wide(levels[stop - 1]))
            for channel in range(nodes.indices.shape[1]):
                change = wide(nodes.indices[k, channel]) * step
                field[stop - 1, channel] = limited(wide(field[stop - 1, channel]) + change)
        start = stop


def apply_field(attribute: int, field: Ints, values: Ints) -> None:
    if attribute == ROTATION:
        _rotate_by(field.ravel(), values.ravel())
    elif field.shape[1] == _QUAD:
        _move_triples(field.ravel(), values.ravel())
    else:
        _move_by(field.ravel(), values.ravel())


@kernel
def _move_by(field: Ints, values: Ints) -> None:
    for k in range(len(field)):
        values[k] = limited(wide(values[k]) + wide(field[k]))


@kernel
def _move_triples(field: Ints, values: Ints) -> None:
    for row in range(len(field) // _QUAD):
        for channel in range(3):
            values[3 * row + channel] = limited(wide(values[3 * row + channel]) + wide(field[_QUAD * row + channel]))


@kernel
def _rotate_by(field: Ints, rotations: Ints) -> None:
    for row in range(len(field) // _QUAD):
        k = _QUAD * row
        w, x, y, z = quaternions.from_vector(wide(field[k]), wide(field[k + 1]), wide(field[k + 2]))
        new = quaternions.product((wide(np.int32(w)), x, y, z), quaternions.load_flat(rotations, row))
        rotations[k], rotations[k + 1], rotations[k + 2], rotations[k + 3] = new


def apply_residual(attribute: int, residual: SparseRows, levels: Ints, exponent: int, values: Ints) -> None:
    if attribute == ROTATION:
        _turn_rows(residual, levels, exponent, values)
    else:
        _shift_rows(residual, levels[attribute], exponent, values)


@kernel
def _shift_rows(residual: SparseRows, levels: Ints, exponent: int, values: Ints) -> None:
    for k in range(len(residual.rows)):
        row = unsigned(residual.rows[k])
        step, indices, shifted = (
            wide(np.int32(step_size(exponent + wide(levels[row])))),
            residual.indices[k],
            values[row],
        )
        for channel in range(len(shifted)):
            shifted[channel] = limited(wide(shifted[channel]) + wide(indices[channel]) * step)


@kernel
def _turn_rows(residual: SparseRows, levels: Ints, exponent: int, rotations: Ints) -> None:
    for k in range(len(residual.rows)):
        row = residual.rows[k]
        swing, twist = (
            step_size(exponent + wide(levels[ROTATION, row])),
            step_size(exponent + wide(levels[TWIST_LEVEL, row])),
        )
        a, b, t = wide(residual.indices[k, 0]), wide(residual.indices[k, 1]), wide(residual.indices[k, 2])
        q = quaternions.load(rotations, row)
        quaternions.store(
            rotations, row, quaternions.turned(q, levels[TWIST_AXIS, row], a * swing, b * swing, t * twist)
        )
