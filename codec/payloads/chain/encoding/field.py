"""Fits the smooth field that carries what a picture's rows share of their change.

It is fitted to the source's own change, which has no quantisation noise in it.
"""

from math import log2
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.knobs import K
from gsseq.codec.payloads.chain.encoding.quantisers import difference
from gsseq.codec.payloads.chain.encoding.residual import Doubles, Rounding, worth_coding
from gsseq.codec.payloads.chain.model import quaternions
from gsseq.codec.payloads.chain.model.chains import PARENTS, Graph
from gsseq.codec.payloads.chain.model.changes import SparseRows, influence
from gsseq.codec.payloads.chain.model.headers import ROTATION
from gsseq.codec.payloads.chain.model.integers import Flags, Ints, limited, step_size, wide
from gsseq.codec.payloads.chain.model.neighbours import average, edges_of
from gsseq.codec.payloads.chain.model.quaternions import ONE

_ROUNDING = (K("fp", 0.115), K("fo", 0.38))
_NODE_SHARES = K("shares", (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1))
_COST_SAMPLE = 4096
CHOSEN = []


class Field(NamedTuple):
    node_count: int
    nodes: SparseRows
    values: Ints


class FieldProblem(NamedTuple):
    changes: Ints
    valid: Flags
    """The rows whose change is known."""
    levels: Ints
    exponent: int
    """With `levels`, the steps of the residual that follows."""
    node_levels: Ints
    node_exponent: int


def source_change(attribute: int, predicted: Ints, targets: Ints, count: int) -> Ints:
    if attribute != ROTATION:
        return targets[:count] - predicted[:count]
    turns = np.empty((count, 3), np.int32)
    _world_turns(predicted, targets, turns)
    return turns


def fit_field(graph: Graph, problem: FieldProblem) -> Field | None:
    """The field with the number of nodes that seems cheapest, if any is cheaper than none."""
    best, stride = None, len(problem.changes) // _COST_SAMPLE + 1
    least = _residual_cost(problem, np.zeros_like(problem.changes), stride)
    wishes = np.zeros((len(problem.changes), problem.changes.shape[1] + 1), np.float32)
    _pool(graph, problem, wishes)
    for share in _NODE_SHARES:
        node_count = int(share * len(problem.node_levels))
        rows, indices = np.empty(node_count, np.int32), np.empty((node_count, problem.changes.shape[1]), np.int32)
        values, steps = np.zeros_like(problem.changes), np.empty(problem.changes.shape[1])
        found, bits = _quantise_nodes(graph, problem, wishes, _ROUNDING, steps, rows, indices, values)
        cost = bits * K("fb", 1.0) + 64 + _residual_cost(problem, values, stride)
        if found and cost < least:
            best, least, s = (
                Field(int(rows[found - 1]) + 1, SparseRows(rows[:found], indices[:found]), values),
                cost,
                share,
            )
    CHOSEN.append(s if best else 0)
    return best


@kernel
def _world_turns(predicted: Ints, targets: Ints, turns: Ints) -> None:
    for row in range(len(turns)):
        p, q = quaternions.load(predicted, row), quaternions.load(targets, row)
        # The turn d with d * p = q is the inverse of the one that follows p's inverse to give q's.
        _, x, y, z = difference((p[0], -p[1], -p[2], -p[3]), (q[0], -q[1], -q[2], -q[3]))
        turns[row, 0], turns[row, 1], turns[row, 2] = int(-x * ONE), int(-y * ONE), int(-z * ONE)


@kernel
def _pool(graph: Graph, problem: FieldProblem, wishes: Floats) -> None:
    """For each row, the weighted sum of the changes of all rows that follow it, and last the sum of the weights."""
    channels = problem.changes.shape[1]
    for row in range(len(wishes) - 1, -1, -1):
        weight = np.float32(influence(wide(problem.levels[row])) * wide(problem.valid[row]))
        for channel in range(channels):
            wishes[row, channel] += weight * np.float32(problem.changes[row, channel])
        wishes[row, channels] += weight
        for k in range(PARENTS):
            parent, share = graph.parents[row, k], np.float32(graph.weights[row, k]) * np.float32(1 / 256)
            for channel in range(channels + 1):
                wishes[parent, channel] += share * wishes[row, channel]


@kernel
def _quantise_nodes(
    graph: Graph,
    problem: FieldProblem,
    wishes: Floats,
    rounding: Rounding,
    steps: Doubles,
    rows: Ints,
    indices: Ints,
    field: Ints,
) -> tuple[int, float]:
    """Builds the field as the decoder will. Gives the number of changed nodes and about how many bits they take."""
    found, density, bits, channels = 0, 0.25, 0.0, field.shape[1]
    for row in range(len(field)):
        edges = edges_of(graph, row)
        for channel in range(channels):
            field[row, channel] = average(field, edges, channel)
        if row >= len(rows) or wishes[row, channels] == 0:
            continue
        step = step_size(problem.node_exponent + wide(problem.node_levels[row]))
        for channel in range(channels):
            steps[channel] = (wishes[row, channel] / wishes[row, channels] - field[row, channel]) / step
        density *= 15 / 16
        if worth_coding(steps, density, rounding, indices, found):
            bits += 1 - 1.3 * log2(density + 0.02)
            for channel in range(channels):
                field[row, channel] = limited(wide(field[row, channel]) + wide(indices[found, channel]) * step)
                bits += 0.5 + 1.7 * log2(1.0 + abs(indices[found, channel]))
            rows[found] = row
            found += 1
            density += 1 / 16
    return found, bits


@kernel
def _residual_cost(problem: FieldProblem, field: Ints, stride: int) -> float:
    """In bits, with error counted as the bits that would remove it."""
    cost = 0.0
    for row in range(stride // 2, len(field), stride):
        if problem.valid[row]:
            step = step_size(problem.exponent + wide(problem.levels[row]))
            for channel in range(field.shape[1]):
                left = (wide(problem.changes[row, channel]) - wide(field[row, channel])) / step
                cost += 0.75 * log2(1 + 10 * left * left)
    return cost * stride
