"""Turns the pictures of a frame's slices into float arrays (H.12)."""

from collections.abc import Sequence
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Gaussians, empty_gaussians
from gsseq.codec.payloads.chain.model import colour, integers
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, SliceHeader
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Doubles, Ints, stretch, wide
from gsseq.codec.workers import Workers

_NATS = log(2) / OCTAVE
_LARGEST = float(np.finfo(np.float32).max)
# The attributes behind each array of `Gaussians`.
_SOURCES = ((POSITION,), (ROTATION,), (SCALE,), (OPACITY,), (COLOUR, DETAIL), (COLOUR, DETAIL))


class Part(NamedTuple):
    """One slice's share of a frame."""

    header: SliceHeader
    values: list[Ints]
    rows: Ints


class FrameBuilder:
    """For one run. Gives read-only arrays, and the very same array again while nothing behind it has changed."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._last: tuple[Sequence[Part], Gaussians] | None = None

    def build(self, parts: Sequence[Part], sh_degree: int) -> Gaussians:
        starts = np.cumsum([0, *(len(part.rows) for part in parts)])
        fresh, kept = empty_gaussians(int(starts[-1]), sh_degree), self._unchanged(parts)

        def convert(number: int) -> None:
            share = slice(starts[number], starts[number + 1])
            _convert(parts[number], Gaussians(*(array[share] for array in fresh.arrays())), kept)

        self._workers.map(convert, range(len(parts)))
        frame = Gaussians(*(new if old is None else old for new, old in zip(fresh.arrays(), kept, strict=True)))
        for array in frame.arrays():
            array.flags.writeable = False
        self._last = parts, frame
        return frame

    def _unchanged(self, parts: Sequence[Part]) -> list[Floats | None]:
        if self._last is None or not parts:
            return [None] * len(_SOURCES)
        pairs = list(zip(parts, self._last[0], strict=True))
        same_rows = all(new.rows is old.rows for new, old in pairs)
        return [
            array if same_rows and all(new.values[k] is old.values[k] for new, old in pairs for k in sources) else None
            for array, sources in zip(self._last[1].arrays(), _SOURCES, strict=True)
        ]


def _convert(part: Part, out: Gaussians, kept: Sequence[Floats | None]) -> None:
    header, values, rows = part
    positions, rotations, scales, opacities, colours, _ = (array is None for array in kept)
    if positions:
        _positions(values[POSITION], rows, header.origin, header.unit, out.positions)
    if rotations:
        _rotations(values[ROTATION], rows, out.rotations)
    if scales:
        _scales(values[SCALE], rows, header.scale_origin, out.scales)
    if opacities:
        _opacities(values[OPACITY], rows, out.opacities)
    if colours:
        matrix = colour.synthesis_matrix(header.basis, header.basis_shifts)
        colour.transform((values[COLOUR], values[DETAIL]), rows, matrix, colour.flat_sh(out))


@kernel
def _positions(values: Ints, rows: Ints, origin: Doubles, unit: float, out: Floats) -> None:
    for k in range(len(rows)):
        for axis in range(3):
            out[k, axis] = min(max(origin[axis] + float(values[rows[k], axis]) * unit, -_LARGEST), _LARGEST)


@kernel
def _rotations(values: Ints, rows: Ints, out: Floats) -> None:
    for k in range(len(rows)):
        row = rows[k]
        w, x, y, z = wide(values[row, 0]), wide(values[row, 1]), wide(values[row, 2]), wide(values[row, 3])
        square = w * w + x * x + y * y + z * z
        if square == 0:
            w = square = 1
        inverse = 1.0 / sqrt(square)
        out[k, 0], out[k, 1], out[k, 2], out[k, 3] = w * inverse, x * inverse, y * inverse, z * inverse


@kernel
def _scales(values: Ints, rows: Ints, origin: int, out: Floats) -> None:
    for k in range(len(rows)):
        for axis in range(3):
            out[k, axis] = (origin - stretch(-wide(values[rows[k], axis]), integers.SCALE_KNEE)) * _NATS


@kernel
def _opacities(values: Ints, rows: Ints, out: Floats) -> None:
    for k in range(len(rows)):
        value = wide(values[rows[k], 0])
        fade = integers.OPACITY_FADE - value
        bent = stretch(value - integers.OPACITY_BEND, integers.OPACITY_KNEE) + integers.OPACITY_BEND
        out[k] = (bent + fade - stretch(fade, integers.OPACITY_KNEE)) * _NATS
