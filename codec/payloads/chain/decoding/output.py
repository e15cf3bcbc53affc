"""Turns the pictures of a frame's slices into float arrays (H.12)."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats, Gaussians, empty_gaussians
from gsseq.codec.payloads.chain.model import colour, integers
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, SliceHeader
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Doubles, Ints, stretch, unsigned, wide

_NATS = log(2) / OCTAVE
_LARGEST = float(np.finfo(np.float32).max)
_PRODUCTS_PER_TASK = 1 << 24
"""Few enough that a thread which has read its slice early finds more to do."""
# The attributes behind each array of `Gaussians`.
_SOURCES = ((POSITION,), (ROTATION,), (SCALE,), (OPACITY,), (COLOUR, DETAIL), (COLOUR, DETAIL))


class Part(NamedTuple):
    """One slice's share of a frame."""

    header: SliceHeader
    values: list[Ints]
    rows: Ints


class FrameBuilder:
    """For one run. Gives read-only arrays, and the very same array again while nothing behind it has changed."""

    def __init__(self, sh_degree: int) -> None:
        self._sh_degree = sh_degree
        self._last: tuple[Sequence[Part], Gaussians] | None = None

    def plan(self, parts: Sequence[Part]) -> tuple[Gaussians, list[Callable[[], None]]]:
        """The next frame, and the tasks that fill it in. They may run side by side."""
        ends = np.cumsum([0, *(len(part.rows) for part in parts)])
        fresh, kept = empty_gaussians(int(ends[-1]), self._sh_degree), self._unchanged(parts)
        frame = Gaussians(*(new if old is None else old for new, old in zip(fresh.arrays(), kept, strict=True)))
        tasks: list[Callable[[], None]] = []
        for part, (start, stop) in zip(parts, pairwise(ends), strict=True):
            share = Gaussians(*(array[start:stop] for array in fresh.arrays()))
            tasks.insert(0, partial(_convert_geometry, part, share, kept))
            if kept[-1] is None:
                tasks += _colour_tasks(part, share)
        for array in frame.arrays():
            array.flags.writeable = False
        self._last = parts, frame
        return frame, tasks

    def _unchanged(self, parts: Sequence[Part]) -> list[Floats | None]:
        if self._last is None or not parts:
            return [None] * len(_SOURCES)
        pairs = list(zip(parts, self._last[0], strict=True))
        same_rows = all(new.rows is old.rows for new, old in pairs)
        return [
            array if same_rows and all(new.values[k] is old.values[k] for new, old in pairs for k in sources) else None
            for array, sources in zip(self._last[1].arrays(), _SOURCES, strict=True)
        ]


def _convert_geometry(part: Part, out: Gaussians, kept: Sequence[Floats | None]) -> None:
    header, values, rows = part

    def alive(attribute: int) -> Ints:
        """Flat, which lets the compiler vectorise."""
        table = values[attribute]
        if len(rows) == len(table):
            return table.ravel()
        packed = np.empty(len(rows) * table.shape[1], np.int32)
        _pack(table.ravel(), rows, table.shape[1], packed)
        return packed

    positions, rotations, scales, opacities, *_ = (array is None for array in kept)
    if positions:
        _positions(alive(POSITION), header.origin, header.unit, out.positions.ravel())
    if rotations:
        _rotations(alive(ROTATION), out.rotations.ravel())
    if scales:
        _scales(alive(SCALE), header.scale_origin, out.scales.ravel())
    if opacities:
        _opacities(alive(OPACITY), out.opacities)


def _colour_tasks(part: Part, out: Gaussians) -> Iterator[Callable[[], None]]:
    header, values, rows = part
    matrix, (dc, rest) = colour.synthesis_matrix(header.basis, header.basis_shifts), colour.flat_sh(out)
    step = _PRODUCTS_PER_TASK // matrix.size
    for start in range(0, len(rows), step):
        some = slice(start, start + step)
        yield partial(colour.transform, (values[COLOUR], values[DETAIL]), rows[some], matrix, (dc[some], rest[some]))


@kernel
def _pack(values: Ints, rows: Ints, width: int, out: Ints) -> None:
    """For up to four channels. A loop of fixed length is unrolled, which makes this faster than `np.take`."""
    for k in range(len(rows)):
        source, target = wide(rows[k]) * width, k * width
        for channel in range(4):
            step = min(channel, width - 1)
            out[unsigned(target + step)] = values[unsigned(source + step)]


@inline
def _position(value: int, origin: float, unit: float) -> float:
    place = origin + float(value) * unit
    return _LARGEST if place > _LARGEST else -_LARGEST if place < -_LARGEST else place


@kernel
def _positions(values: Ints, origin: Doubles, unit: float, out: Floats) -> None:
    x, y, z = origin[0], origin[1], origin[2]
    for row in range(len(out) // 3):
        out[3 * row] = _position(values[3 * row], x, unit)
        out[3 * row + 1] = _position(values[3 * row + 1], y, unit)
        out[3 * row + 2] = _position(values[3 * row + 2], z, unit)


@kernel
def _rotations(values: Ints, out: Floats) -> None:
    for row in range(len(out) // 4):
        k = 4 * row
        # Parts are below 2 ** 25, so their squares add up exactly in doubles.
        w, x, y, z = (
            np.float64(values[k]),
            np.float64(values[k + 1]),
            np.float64(values[k + 2]),
            np.float64(values[k + 3]),
        )
        square = w * w + x * x + y * y + z * z
        missing = 1.0 if square == 0 else 0.0
        inverse = 1.0 / sqrt(square + missing)
        out[k], out[k + 1], out[k + 2], out[k + 3] = (w + missing) * inverse, x * inverse, y * inverse, z * inverse


@kernel
def _scales(values: Ints, origin: int, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = (origin - stretch(-wide(values[k]), integers.SCALE_KNEE)) * _NATS


@kernel
def _opacities(values: Ints, out: Floats) -> None:
    for k in range(len(out)):
        value = wide(values[k])
        fade = integers.OPACITY_FADE - value
        bent = stretch(value - integers.OPACITY_BEND, integers.OPACITY_KNEE) + integers.OPACITY_BEND
        out[k] = (bent + fade - stretch(fade, integers.OPACITY_KNEE)) * _NATS
