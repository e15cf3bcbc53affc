"""PLAS: moves rows between the cells of a picture until it is smooth. Only encoders need it.

A stage blurs the picture to get a target. Then, in each block, cells are drawn into fours again and again, and each
four takes whichever of its 24 arrangements is nearest to the target.

The blur runs along lines only and the blocks are flat. x265 predicts a run of like samples along a line almost
exactly, and a round patch of them badly.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from gsseq.bitstream.jit import allocating_kernel, inline, subroutine
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.payloads.video.layouts import picture_side

_ARRANGEMENTS = np.array(list(permutations(range(4))))
_BLOCK_CELLS = 64
_MOST_ITERATIONS = 16
_THRESHOLD = 1e-4
_PADDING = -1


class Stage(NamedTuple):
    blur_radius: int
    block_lines: int
    shift: int = 0
    """How many columns the blocks are moved, which lets rows cross the block borders of other stages."""


@subroutine
def _measure(features: Floats, rows: Rows, targets: Floats, distances: Floats) -> None:
    """The squared distance from each row of a block to each cell's target, which all iterations look up."""
    for member in range(len(rows)):
        line = distances[member]
        for cell in range(len(rows)):
            line[cell] = 0
        for channel in range(features.shape[1]):
            value, target = features[rows[member], channel], targets[channel]
            for cell in range(len(rows)):
                line[cell] += (value - target[cell]) * (value - target[cell])


@inline
def _rearrange(a: int, b: int, c: int, d: int, members: Rows, distances: Floats) -> float:
    """Gives four cells their best arrangement, and returns the distance that this saves."""
    four = (members[a], members[b], members[c], members[d])
    best, before, least = 0, np.float32(0), np.float32(np.inf)
    for number in range(24):
        i, j, k, m = _ARRANGEMENTS[number]
        distance = (distances[four[i], a] + distances[four[j], b]) + (distances[four[k], c] + distances[four[m], d])
        before = distance if number == 0 else before
        best = number if distance < least else best
        least = min(distance, least)
    i, j, k, m = _ARRANGEMENTS[best]
    members[a], members[b], members[c], members[d] = four[i], four[j], four[k], four[m]
    return float(before - least)


@subroutine
def _assign(members: Rows, distances: Floats, shuffles: Rows, drawn: Rows) -> None:
    """Finds which member of a block each of its cells gets."""
    total = 0.0
    for cell in range(len(members)):
        members[cell] = cell
        total += float(distances[cell, cell])
    for iteration in range(len(shuffles)):
        count = 0
        for cell in shuffles[iteration]:
            if cell < len(members):
                drawn[count] = cell
                count += 1
        saved = 0.0
        for at in range(0, count - 3, 4):
            saved += _rearrange(drawn[at], drawn[at + 1], drawn[at + 2], drawn[at + 3], members, distances)
        if saved <= _THRESHOLD * total:
            return


@allocating_kernel
def _sort_blocks(grid: Rows, features: Floats, target: Floats, block_lines: int, shift: int, shuffles: Rows) -> None:
    side, area = len(grid), _BLOCK_CELLS
    block_columns = area // block_lines
    work = np.empty((5, area), np.int64)
    lines, columns, rows, members, drawn = work[0], work[1], work[2], work[3], work[4]
    targets, distances = np.empty((features.shape[1], area), np.float32), np.empty((area, area), np.float32)
    for top in range(0, side, block_lines):
        for left in range(-shift, side, block_columns):
            count = 0
            for line in range(top, min(top + block_lines, side)):
                for column in range(max(left, 0), min(left + block_columns, side)):
                    if grid[line, column] != _PADDING:
                        lines[count], columns[count], rows[count] = line, column, grid[line, column]
                        for channel in range(features.shape[1]):
                            targets[channel, count] = target[line, column, channel]
                        count += 1
            _measure(features, rows[:count], targets, distances)
            _assign(members[:count], distances, shuffles, drawn)
            for cell in range(count):
                grid[lines[cell], columns[cell]] = rows[members[cell]]


def _features(attributes: Sequence[Floats]) -> Floats:
    """(N, C) attributes side by side, each scaled to the same range."""
    return np.hstack([(values - values.min()) / (np.ptp(values) or 1) for values in attributes if values.size])


def smooth_order(attributes: Sequence[Floats], start: Rows, cells: Rows, stages: Sequence[Stage]) -> Rows:
    """The row for each of `cells`, which begin with the rows `start`. All other cells are padding and stay so."""
    features, side = np.take(_features(attributes), start, axis=0), picture_side(len(cells))
    grid = np.full((side, side), _PADDING, np.int64)
    grid.ravel()[cells] = np.arange(len(cells))
    # Unlike numpy's newer generators, this one gives the same numbers in every version.
    random = np.random.RandomState(0)
    for blur_radius, block_lines, shift in stages:
        target = np.take(features, grid, axis=0)
        uniform_filter1d(target, 2 * blur_radius + 1, axis=1, output=target)
        shuffles = np.array([random.permutation(_BLOCK_CELLS) for _ in range(_MOST_ITERATIONS)], np.int64)
        _sort_blocks(grid, features, target, block_lines, shift, shuffles)
    return start[grid.ravel()[cells]]
