"""Fits the smooth field that carries what a picture's rows share of their change.

It is fitted to the source's own change, which has no quantisation noise in it.
"""

from math import log2
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.quantisers import difference, rounded
from gsseq.codec.payloads.chain.encoding.weights import MATCHED
from gsseq.codec.payloads.chain.model import quaternions
from gsseq.codec.payloads.chain.model.chains import PARENTS, Graph
from gsseq.codec.payloads.chain.model.changes import SparseRows, spread_field
from gsseq.codec.payloads.chain.model.headers import ROTATION
from gsseq.codec.payloads.chain.model.integers import Doubles, Ints, limited, step_size, wide
from gsseq.codec.payloads.chain.model.parents import average, edges_of
from gsseq.codec.payloads.chain.model.quaternions import ONE

_ROUNDING = (0.08, 0.38)
"""The squared error, in squared steps, that is worth a bit, and the offset of rounding."""
# By the share of changed nodes nearby in 64ths: the bits that it costs to mark one more and send it a lone 1.
_ROW_BITS = np.log2((65 - np.arange(65)) / (np.arange(65) + 0.3)).clip(-2, None) + 1.5
_FINER_LEVELS = 1
_ROWS_PER_NODE = 10
_COST_SAMPLE = 2048
_HEADER_BITS = 64


class Field(NamedTuple):
    node_count: int
    exponent: int
    nodes: SparseRows
    values: Ints


class _Problem(NamedTuple):
    changes: Ints
    weights: Floats
    """Zero for the rows whose change is not known."""
    node_levels: Ints
    node_exponent: int


def source_change(attribute: int, predicted: Ints, targets: Ints, count: int) -> Ints:
    if attribute != ROTATION:
        return targets[:count] - predicted[:count]
    turns = np.empty((count, 3), np.int32)
    _world_turns(predicted.ravel(), targets.ravel(), turns.ravel())
    return turns


def fit_field(graph: Graph, changes: Ints, weights: Floats, levels: Ints, node_levels: Ints) -> Field | None:
    """None if the field seems to cost more than it saves. `node_levels` follow from the rows' `levels`."""
    (count, channels), stride = changes.shape, len(changes) // _COST_SAMPLE + 1
    moving = np.flatnonzero(changes[::stride].any(axis=1) & (weights[::stride] > 0)) * stride
    if not len(moving):
        return None
    ratio = np.exp2(levels[moving].clip(-200, 200) / -4).sum() / weights[moving].sum(dtype=np.float64)
    problem = _Problem(
        changes, weights, node_levels, int(np.clip(4 * log2(MATCHED * ratio) - _FINER_LEVELS, -256, 256))
    )
    wishes, node_count = np.zeros((count, 4), np.float32), len(problem.node_levels) // _ROWS_PER_NODE
    _pool(graph, problem, wishes)
    rows, indices = np.empty(node_count, np.int32), np.empty((node_count, channels), np.int32)
    values, steps = np.zeros_like(indices), scratch(np.float64, channels)
    found, bits = _quantise_nodes(graph, problem, wishes, _ROUNDING, steps, rows, indices, values)
    if not found:
        return None
    nodes = SparseRows(rows[:found], indices[:found])
    values = spread_field(graph, nodes, problem.node_levels, problem.node_exponent, count)
    saving = _saving(problem, values, stride)
    return (
        Field(int(rows[found - 1]) + 1, problem.node_exponent, nodes, values) if saving > bits + _HEADER_BITS else None
    )


@kernel
def _world_turns(predicted: Ints, targets: Ints, turns: Ints) -> None:
    for row in range(len(turns) // 3):
        p, q = quaternions.load_flat(predicted, row), quaternions.load_flat(targets, row)
        # The turn d with d * p = q is the inverse of the one that follows p's inverse to give q's.
        _, x, y, z = difference((p[0], -p[1], -p[2], -p[3]), (q[0], -q[1], -q[2], -q[3]))
        turns[3 * row], turns[3 * row + 1], turns[3 * row + 2] = -x * ONE, -y * ONE, -z * ONE


@kernel
def _pool(graph: Graph, problem: _Problem, wishes: Floats) -> None:
    """For each row, the weighted sum of the changes of all rows that follow it, and last the sum of the weights."""
    changes, last = problem.changes, problem.changes.shape[1] - 1
    for row in range(len(wishes) - 1, -1, -1):
        weight = problem.weights[row]
        x = wishes[row, 0] + weight * np.float32(changes[row, 0])
        y = wishes[row, 1] + weight * np.float32(changes[row, last >> 1])
        z = wishes[row, 2] + weight * np.float32(changes[row, last])
        weight += wishes[row, 3]
        wishes[row, 0], wishes[row, 1], wishes[row, 2], wishes[row, 3] = x, y, z, weight
        for k in range(PARENTS):
            parent, share = wishes[graph.parents[row, k]], np.float32(graph.weights[row, k]) * np.float32(1 / 256)
            a, b, c, d = parent[0] + share * x, parent[1] + share * y, parent[2] + share * z, parent[3] + share * weight
            parent[0], parent[1], parent[2], parent[3] = a, b, c, d


@inline
def _worth_coding(steps: Doubles, density: float, rounding: tuple[float, float], indices: Ints, slot: int) -> bool:
    """Rounds a node into `indices[slot]`, and says whether the error that this removes pays for its bits."""
    price, offset = rounding
    gain = bits = 0.0
    for channel in range(len(steps)):
        index = rounded(steps[channel], offset)
        indices[slot, channel] = index
        gain += index * (2 * steps[channel] - index)
        bits += 1.5 if index else 0.0
    return bits > 0 and gain > price * (bits + _ROW_BITS[int(64 * density)])


@kernel
def _quantise_nodes(
    graph: Graph,
    problem: _Problem,
    wishes: Floats,
    rounding: tuple[float, float],
    steps: Doubles,
    rows: Ints,
    indices: Ints,
    field: Ints,
) -> tuple[int, float]:
    """Builds the nodes' part of the field as the decoder will. Gives how many changed, and about their bits."""
    found, density, bits, channels = 0, 0.25, 0.0, field.shape[1]
    for row in range(len(rows)):
        edges = edges_of(graph, row)
        for channel in range(channels):
            field[row, channel] = average(field, edges, channel)
        if wishes[row, 3] == 0:
            continue
        step = step_size(problem.node_exponent + wide(problem.node_levels[row]))
        for channel in range(channels):
            steps[channel] = (wishes[row, channel] / wishes[row, 3] - field[row, channel]) / step
        density *= 15 / 16
        if _worth_coding(steps, density, rounding, indices, found):
            bits += 1 - 1.3 * log2(density + 0.02)
            for channel in range(channels):
                field[row, channel] = limited(wide(field[row, channel]) + wide(indices[found, channel]) * step)
                bits += 0.5 + 1.7 * log2(1.0 + abs(indices[found, channel]))
            rows[found] = row
            found += 1
            density += 1 / 16
    return found, bits


@kernel
def _saving(problem: _Problem, field: Ints, stride: int) -> float:
    """In bits of the residual, with error counted as the bits that would remove it."""
    saving = 0.0
    for row in range(stride // 2, len(field), stride):
        if problem.weights[row] > 0:
            square, ratio = MATCHED / problem.weights[row], 1.0
            for channel in range(problem.changes.shape[1]):
                change = float(problem.changes[row, channel])
                ratio *= (square + 10 * change**2) / (square + 10 * (change - field[row, channel]) ** 2)
            saving += 0.75 * log2(ratio)
    return saving * stride
