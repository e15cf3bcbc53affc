"""Quantises what is left of each row's change after prediction."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.payloads.chain.encoding.quantisers import rounded, swing_and_twist
from gsseq.codec.payloads.chain.model import lanes, quaternions
from gsseq.codec.payloads.chain.model.changes import SparseRows, coded_channels
from gsseq.codec.payloads.chain.model.headers import ROTATION
from gsseq.codec.payloads.chain.model.integers import Doubles, Flags, Ints, step_size, wide
from gsseq.codec.payloads.chain.model.lanes import LANES
from gsseq.codec.payloads.chain.model.levels import TWIST_AXIS, TWIST_LEVEL

Rounding = tuple[float, float]

ROUNDING = (0.09, 0.45)
# By the share of changed rows nearby in 64ths: the bits that it costs to mark one more and send it a lone 1.
_ROW_BITS = np.log2((65 - np.arange(65)) / (np.arange(65) + 0.3)).clip(-2, None) + 1.5


class Stillness(NamedTuple):
    """A reference picture and what it aimed at. A row that equals it in both has not changed, and is left alone."""

    values: Ints
    targets: Ints
    eligible: Flags


def quantise_residual(
    attribute: int, values: Ints, targets: Ints, alive: Flags, still: Stillness, levels: Ints, exponent: int
) -> SparseRows:
    count, channels = levels.shape[1], coded_channels(attribute, values)
    rows, indices = np.empty(count, np.int32), np.empty((count, channels), np.int32)
    steps = scratch(np.float64, channels)
    found = _quantise(attribute, values, targets, alive, still, levels, exponent, ROUNDING, steps, rows, indices)
    return SparseRows(rows[:found], indices[:found])


@inline
def worth_coding(steps: Doubles, density: float, rounding: Rounding, indices: Ints, slot: int) -> bool:
    """Rounds a row into `indices[slot]`, and says whether the error that this removes pays for its bits."""
    price, offset = rounding
    gain = bits = 0.0
    for channel in range(len(steps)):
        index = rounded(steps[channel], offset)
        indices[slot, channel] = index
        gain += index * (2 * steps[channel] - index)
        bits += 1.5 if index else 0.0
    return bits > 0 and gain > price * (bits + _ROW_BITS[int(64 * density)])


@inline
def _differ(first: Ints, second: Ints, row: int, bound: int) -> bool:
    """Whether any channel of a row differs by more than `bound`."""
    differs = lanes.any_gap_exceeds(first[row], second[row], 0, bound)
    for start in range(LANES, first.shape[1], LANES):
        differs |= lanes.any_gap_exceeds(first[row], second[row], start, bound)
    return differs


@inline
def _is_still(values: Ints, targets: Ints, still: Stillness, row: int) -> bool:
    return still.eligible[row] != 0 and not (
        _differ(targets, still.targets, row, 0) or _differ(values, still.values, row, 0)
    )


@kernel
def _quantise(
    attribute: int,
    values: Ints,
    targets: Ints,
    alive: Flags,
    still: Stillness,
    levels: Ints,
    exponent: int,
    rounding: Rounding,
    steps: Doubles,
    rows: Ints,
    indices: Ints,
) -> int:
    found, density = 0, 0.25
    for row in range(len(rows)):
        if not alive[row]:
            continue
        density *= 15 / 16
        step = step_size(exponent + wide(levels[attribute, row]))
        if attribute == ROTATION:
            start, end = quaternions.load(values, row), quaternions.load(targets, row)
            gap = (end[0] - start[0], end[1] - start[1], end[2] - start[2], end[3] - start[3])
            # No part of a turn is larger than the gap, and the twist never has the finer step.
            if quaternions.dot(gap, gap) < ((1 - rounding[1]) * step) ** 2 or _is_still(values, targets, still, row):
                continue
            a, b, t = swing_and_twist(start, end, levels[TWIST_AXIS, row])
            steps[0], steps[1], steps[2] = a / step, b / step, t / step_size(exponent + wide(levels[TWIST_LEVEL, row]))
            if max(abs(steps[0]), max(abs(steps[1]), abs(steps[2]))) < 1 - rounding[1]:
                continue
        else:
            if not _differ(values, targets, row, int((1 - rounding[1]) * step)) or _is_still(
                values, targets, still, row
            ):
                continue
            inverse_step = 1 / step
            for channel in range(len(steps)):
                steps[channel] = (wide(targets[row, channel]) - wide(values[row, channel])) * inverse_step
        if worth_coding(steps, density, rounding, indices, found):
            rows[found] = row
            found += 1
            density += 1 / 16
    return found
