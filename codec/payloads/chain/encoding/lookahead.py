"""Looks through a span backwards, from the pictures that are predicted to those that they are predicted from.

Where a row's change will be too small to code, an error in its reference is seen again. So the reference inherits
that picture's weight, and aims at the value that serves both: a value that only flickers is coded once, as its mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding import errors
from gsseq.codec.payloads.chain.encoding.blending import fit_blend
from gsseq.codec.payloads.chain.encoding.future import future_gains
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.weights import (
    COLUMNS,
    LEAST_POSITION,
    LEAST_WEIGHTS,
    MATCHED,
    Weigher,
    mean_weight,
)
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, POSITION, ROTATION, SCALE, BlendHeader
from gsseq.codec.payloads.chain.model.integers import LIMIT, Flags, Ints
from gsseq.codec.payloads.chain.model.quaternions import ONE
from gsseq.codec.payloads.chain.model.schedule import Step, schedule
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel

_f32 = np.float32
_BREAK_EVEN = 2.0
"""The cost in bits of an uncoded change of one value at which it is as likely to be coded as not."""
_CHANNELS = (2.0, 1.0, 2.5, 2.0, 3.0)
"""How many of an attribute's values matter in a typical row."""
_FARTHEST_SHIFT = MATCHED / 4
"""Over a least weight, the square of half the largest step."""
_SURE = _f32(3.0)
"""In multiples of the break-even."""
_TINY = _f32(1e-30)
_LARGEST_RATIO = _f32(1e12)
"""Its square must stay finite."""


@dataclass
class Outlook:
    targets: list[list[Ints]]
    gains: list[list[Floats]]
    """By frame and attribute: each row's weight with what it inherits, as a multiple of its own."""
    blends: list[list[BlendHeader]]
    peaks: Floats
    """(attributes, rows): the largest mean weight in any picture."""
    updates: Floats
    """By attribute, about how many values will be coded after their rows' births."""
    loss: float = 0.0
    """About what the error in the predicted pictures will cost, in bits."""


class _Heir(NamedTuple):
    """What a picture inherits: weight, and that weight times the shift of its target that would serve it."""

    alive: Flags
    weights: Floats
    pulls: Floats


def channels_that_matter(attribute: int, channels: int) -> float:
    return _CHANNELS[attribute] if attribute < len(_CHANNELS) else channels


def look_ahead(source: Source, weigher: Weigher) -> Outlook:
    count, frames = source.row_count, range(source.length + 1)
    outlook = Outlook(
        [list(frame) for frame in source.targets],
        [[np.ones(count, np.float32)] * len(ATTRIBUTES) for _ in frames],
        [[BlendHeader(0, 0)] * len(ATTRIBUTES) for _ in frames],
        np.zeros((len(ATTRIBUTES), count), np.float32),
        np.zeros(len(ATTRIBUTES), np.float32),
    )
    attributes = [attribute for attribute in ATTRIBUTES if source.targets[0][attribute].shape[1]]
    steady = all(weigher.of(frame) is weigher.of(0) for frame in frames) if _is_fixed(source, SCALE) else False
    changing = [attribute for attribute in attributes if not (steady and _is_fixed(source, attribute))]
    heirs: dict[tuple[int, int], _Heir] = {}

    def heir(frame: int, attribute: int) -> _Heir:
        if (frame, attribute) not in heirs:
            pulls = np.zeros(source.targets[frame][attribute].shape, np.float32)
            heirs[frame, attribute] = _Heir(source.alive[frame], np.zeros(count, np.float32), pulls)
        return heirs[frame, attribute]

    for step in reversed(schedule(source.length) if source.length and changing else []):
        weights = weigher.of(step.frame)
        for attribute in changing:
            earlier, later = heir(step.earlier, attribute), heir(step.later, attribute)
            if source.frames_to_come and not step.depth:
                _inherit_future(source, step, attribute, weights, earlier, heir(step.frame, attribute), outlook)
            _settle(source, step.frame, attribute, weights, heirs.pop((step.frame, attribute), None), outlook)
            loss, coded = _bequeath(source, step, attribute, weights, earlier, later, outlook)
            outlook.loss += loss
            outlook.updates[attribute] += coded
    for attribute in attributes:
        if attribute not in changing:
            outlook.gains[0][attribute] = np.full(count, len(frames) + source.frames_to_come, np.float32)
        _settle(source, 0, attribute, weigher.of(0), heirs.get((0, attribute)), outlook)
    if not source.births[0]:
        outlook.targets[0] = source.targets[0]
    return outlook


def _is_fixed(source: Source, attribute: int) -> bool:
    return all(frame[attribute] is source.targets[0][attribute] for frame in source.targets)


def _inherit_future(
    source: Source, step: Step, attribute: int, weights: Floats, key: _Heir, last: _Heir, outlook: Outlook
) -> None:
    """For the span's last picture, once those between the two ends are done."""
    probe = _Heir(key.alive, np.zeros_like(key.weights), np.zeros_like(key.pulls))
    _bequeath(source, step, attribute, weights, probe, probe, outlook)
    own, known = (
        weights[:, COLUMNS[attribute] : COLUMNS[attribute + 1]].mean(axis=1) + _TINY,
        (key.alive & last.alive) > 0,
    )
    last_gains, key_gains = (np.minimum(end.weights, own * source.length) / own for end in (last, key))
    spans = source.frames_to_come / source.length
    last.weights[:] += own * future_gains(last_gains, key_gains, probe.weights / own, known, spans)


def _settle(source: Source, frame: int, attribute: int, weights: Floats, heir: _Heir | None, outlook: Outlook) -> None:
    """Once all pictures that refer to this one are done."""
    if heir is not None:
        outlook.gains[frame][attribute] = heir.weights
        if _share_out(attribute, weights, heir.weights, heir.pulls):
            shifted = heir.pulls.view(np.int32)
            _shift(source.targets[frame][attribute].ravel(), heir.pulls.ravel(), shifted.ravel())
            if attribute == ROTATION:
                _normalise(shifted)
            outlook.targets[frame][attribute] = shifted
    _raise_peaks(attribute, source.alive[frame], weights, outlook.gains[frame][attribute], outlook.peaks[attribute])


def _bequeath(
    source: Source, step: Step, attribute: int, weights: Floats, earlier: _Heir, later: _Heir, outlook: Outlook
) -> tuple[float, float]:
    """Gives the cost of the errors that will be left, and the number of values that will be coded."""
    targets, gains = outlook.targets[step.frame][attribute], outlook.gains[step.frame][attribute]
    first, second, third = (source.targets[frame][attribute] for frame in step.references)
    alive, third_alive, share = source.alive[step.frame], source.alive[step.third], 0.0
    blend = BlendHeader(0, 0)
    if step.depth:
        share = (step.frame - step.earlier) / (step.later - step.earlier)
        known = alive & earlier.alive & later.alive & third_alive
        blend = outlook.blends[step.frame][attribute] = fit_blend(
            step, attribute, targets, (first, second, third), known, weights, gains
        )
    mix = _f32(share), _f32(blend.later_weight / 256), _f32(blend.third_weight / 256)
    changes = np.empty(targets.shape, np.float32)
    if all(flags.all() for flags in (alive, earlier.alive, later.alive, third_alive)):
        _subtract_whole_blend(targets.ravel(), first.ravel(), second.ravel(), third.ravel(), mix, changes.ravel())
    else:
        _subtract_blend(targets, first, second, third, alive, earlier.alive, later.alive, third_alive, mix, changes)
    channels = channels_that_matter(attribute, targets.shape[1])
    neighbours = source.neighbours if attribute in (POSITION, ROTATION) else np.empty((0, 4), np.int32)
    rotations = source.targets[step.frame][ROTATION]
    limits = _f32(channels * _BREAK_EVEN), mix[0]
    loss, coded = _pass_on(attribute, changes, alive, weights, gains, rotations, neighbours, limits, earlier, later)
    return loss, coded * channels


@fast_inline
def _beyond_blend(
    target: int, start: int, second: int, third: int, later: np.float32, beyond: np.float32
) -> np.float32:
    blended = later * _f32(np.int32(second - start)) + beyond * _f32(np.int32(third - start))
    return _f32(np.int32(target - start)) - blended


@fast_kernel
def _subtract_whole_blend(
    targets: Ints, first: Ints, second: Ints, third: Ints, mix: errors.Triple, changes: Floats
) -> None:
    """For rows that are all alive. The arrays are flat, which lets the compiler vectorise."""
    for k in range(len(changes)):
        changes[k] = _beyond_blend(targets[k], first[k], second[k], third[k], mix[1], mix[2])


@fast_kernel
def _subtract_blend(
    targets: Ints,
    first: Ints,
    second: Ints,
    third: Ints,
    alive: Flags,
    has_first: Flags,
    has_second: Flags,
    has_third: Flags,
    mix: errors.Triple,
    changes: Floats,
) -> None:
    """A reference in which a row is not alive holds about what the other does."""
    for row in range(len(changes)):
        known, later, beyond = _f32(alive[row] & (has_first[row] | has_second[row])), mix[1], mix[2]
        if not has_first[row] & has_second[row] & has_third[row]:
            later, beyond = mix[0] if has_first[row] & has_second[row] else _f32(has_second[row]), _f32(0)
        base = first if has_first[row] else second
        for k in range(changes.shape[1]):
            changes[row, k] = known * _beyond_blend(
                targets[row, k], base[row, k], second[row, k], third[row, k], later, beyond
            )


@inline
def _beyond_neighbours(changes: Floats, neighbours: Ints, row: int, k: int) -> np.float32:
    """A row's change less the median of its neighbours', which the field will carry."""
    a, b = changes[neighbours[row, 0], k], changes[neighbours[row, 1], k]
    c, d = changes[neighbours[row, 2], k], changes[neighbours[row, 3], k]
    return _f32(changes[row, k] - _f32(0.5) * (max(min(a, b), min(c, d)) + min(max(a, b), max(c, d))))


@fast_inline
def _pose_cost(attribute: int, weights: errors.Triple, q: errors.Quad, change: errors.Quad) -> np.float32:
    if attribute == ROTATION:
        return errors.weighted(weights, errors.turn_about_axes(q, change))
    return errors.weighted(weights, errors.move_along_axes(q, (change[0], change[1], change[2])))


@fast_inline
def _hand_down(
    row: int, weight: np.float32, share: np.float32, earlier: _Heir, later: _Heir
) -> tuple[np.float32, np.float32]:
    """Gives what each of the two inherits."""
    to_later = weight * (share if earlier.alive[row] & later.alive[row] else _f32(later.alive[row]))
    earlier.weights[row] += weight - to_later
    later.weights[row] += to_later
    return weight - to_later, to_later


@fast_kernel
def _pass_on(
    attribute: int,
    changes: Floats,
    alive: Flags,
    weights: Floats,
    gains: Floats,
    rotations: Ints,
    neighbours: Ints,
    limits: tuple[np.float32, np.float32],
    earlier: _Heir,
    later: _Heir,
) -> tuple[float, float]:
    """Gives the cost of the errors that will be left, and the number of rows that will be coded."""
    (break_even, share), column, last = limits, COLUMNS[attribute], changes.shape[1] - 1
    loss = coded = 0.0
    for row in range(len(changes)):
        if not alive[row] & (earlier.alive[row] | later.alive[row]):
            continue
        change, cost, is_shared = changes[row], _f32(0), False
        own = rest = (_f32(0), _f32(0), _f32(0), _f32(0))
        if len(neighbours):
            own = change[0], change[1], change[2], change[last]
            if own == rest:
                _hand_down(row, mean_weight(weights, row, attribute) * gains[row], share, earlier, later)
                continue
            q, axes = errors.unit_quaternion(rotations, row), errors.three(weights, row, column)
            cost = _pose_cost(attribute, axes, q, own)
            if cost * gains[row] > _f32(0.05) * break_even:
                rest = (
                    _beyond_neighbours(changes, neighbours, row, 0),
                    _beyond_neighbours(changes, neighbours, row, 1),
                    _beyond_neighbours(changes, neighbours, row, 2),
                    _beyond_neighbours(changes, neighbours, row, last),
                )
                rest_cost = _pose_cost(attribute, axes, q, rest)
                is_shared, cost = bool(rest_cost < _f32(0.5) * cost), min(cost, rest_cost)
        elif attribute == SCALE:
            cost = errors.weighted(errors.three(weights, row, column), errors.three(changes, row, 0))
        else:
            for k in range(len(change)):
                cost += change[k] * change[k]
            cost *= weights[row, column]
        ratio = min(cost * gains[row] / break_even, _LARGEST_RATIO)
        uncoded = _f32(1) / (_f32(1) + ratio)
        loss, coded = loss + ratio * break_even * uncoded, coded + ratio * ratio / (_f32(1) + ratio * ratio)
        passed = mean_weight(weights, row, attribute) * gains[row] * uncoded
        to_earlier, to_later = _hand_down(row, passed, share, earlier, later)
        # A change that is sure to be coded gains little from a shift, and all of a fade's would pull the same way.
        say = _f32(1) / (_f32(1) + (ratio / _SURE) ** 2)
        to_earlier, to_later = to_earlier * say, to_later * say
        if is_shared:
            for k in range(len(change)):
                earlier.pulls[row, k] += to_earlier * rest[k]
                later.pulls[row, k] += to_later * rest[k]
        elif cost:
            for k in range(len(change)):
                earlier.pulls[row, k] += to_earlier * change[k]
            for k in range(len(change)):
                later.pulls[row, k] += to_later * change[k]
    return loss, coded


@fast_kernel
def _share_out(attribute: int, weights: Floats, inherited: Floats, pulls: Floats) -> bool:
    """Turns inherited weights into gains and pulls into shifts. False if no target moves."""
    total = _f32(0)
    for row in range(len(inherited)):
        own = mean_weight(weights, row, attribute) + _TINY
        least = weights[row, LEAST_POSITION] if attribute == POSITION else LEAST_WEIGHTS[attribute]
        # The weight of what has faded is tiny only near its value. A long way from there, it would show.
        inverse, farthest = _f32(1) / (own + inherited[row]), np.sqrt(_f32(_FARTHEST_SHIFT) / least)
        inherited[row] = min(_f32(1) + inherited[row] / own, _f32(1e6))
        for k in range(pulls.shape[1]):
            pulls[row, k] = min(max(pulls[row, k] * inverse, -farthest), farthest)
            total += abs(pulls[row, k])
    return bool(total > 0)


@fast_kernel
def _shift(targets: Ints, shifts: Floats, out: Ints) -> None:
    for k in range(len(out)):
        shift = np.int32(np.rint(min(max(shifts[k], _f32(-LIMIT / 4)), _f32(LIMIT / 4))))
        out[k] = min(max(np.int32(targets[k] + shift), np.int32(-LIMIT // 2)), np.int32(LIMIT // 2))


@fast_kernel
def _normalise(rotations: Ints) -> None:
    for row in range(len(rotations)):
        w, x, y, z = errors.unit_quaternion(rotations, row)
        excess = w * w + x * x + y * y + z * z
        if abs(excess - _f32(1)) > _f32(1e-4):
            factor = _f32(ONE) / np.sqrt(excess + _f32(1e-12))
            rotations[row, 0], rotations[row, 1] = w * factor, x * factor
            rotations[row, 2], rotations[row, 3] = y * factor, z * factor


@fast_kernel
def _raise_peaks(attribute: int, alive: Flags, weights: Floats, gains: Floats, peaks: Floats) -> None:
    for row in range(len(peaks)):
        peaks[row] = max(peaks[row], _f32(alive[row]) * gains[row] * mean_weight(weights, row, attribute))
