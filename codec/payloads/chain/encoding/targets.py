"""A frame's float values in the integer units of a slice: what the quantisers aim at."""

from math import exp, log, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel, read_only
from gsseq.bitstream.prefetch import prefetch
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.geometry.rotations import FORM_AXES, quaternion_in_form
from gsseq.codec.payloads.chain.encoding.grid import Grid
from gsseq.codec.payloads.chain.encoding.slab import Slab
from gsseq.codec.payloads.chain.model import colour, integers, quaternions
from gsseq.codec.payloads.chain.model.headers import OPACITY, POSITION, ROTATION, SCALE
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Doubles, Flags, Ints, Longs
from gsseq.codec.payloads.chain.model.quaternions import ONE

_UNITS_PER_NAT = OCTAVE / log(2)
_AHEAD = 24


def _sorting_forms() -> Flags:
    """By which of x < y, y < z and x < z hold, as bits from the top: a form that puts the scales in falling order."""
    forms = np.zeros(8, np.uint8)
    for form, axes in enumerate(FORM_AXES):
        x, y, z = -np.argsort(axes)
        forms[4 * (x < y) + 2 * (y < z) + (x < z)] = form
    return forms


_SORTING_FORMS = _sorting_forms()


def sorting_forms(scales: Floats) -> Flags:
    x, y, z = scales.T
    return np.asarray(_SORTING_FORMS[4 * (x < y) + 2 * (y < z) + (x < z)])


def stretched(values: NDArray[Any], knee: int) -> NDArray[Any]:
    """`stretch` for an array."""
    return np.asarray(values + sum(np.maximum(values - 2 * knee * (1 - 0.5**k), 0) * 2**k for k in range(5)))


def expanded_scales(values: Longs) -> Doubles:
    """Coded values as logarithms in 1/4096 octave, counted from the knee (H.12)."""
    return -stretched(-values, integers.SCALE_KNEE)


def expanded_opacities(values: Longs) -> Doubles:
    bent, fade = stretched(values - integers.OPACITY_BEND, integers.OPACITY_KNEE), integers.OPACITY_FADE - values
    return np.asarray(bent + integers.OPACITY_BEND + fade - stretched(fade, integers.OPACITY_KNEE))


class Converter:
    """Rows are given by their numbers in the frame. One that is -1 gets values of no meaning."""

    def __init__(self, grid: Grid, scale_origin: int, basis: tuple[Longs, Longs]) -> None:
        self.grid, self.scale_origin, (self.basis_shifts, self.basis) = grid, scale_origin, basis
        self.synthesis = colour.synthesis_matrix(self.basis, self.basis_shifts).astype(np.float64)
        self._analysis = np.ascontiguousarray(np.linalg.inv(self.synthesis), np.float32)

    @property
    def knee(self) -> float:
        """The size of a scale of zero, in position units."""
        return exp(self.scale_origin / _UNITS_PER_NAT - log(self.grid.unit))

    def positions(self, frame: Gaussians, rows: Ints, out: Ints | None = None) -> Ints:
        out = np.empty((len(rows), 3), np.int32) if out is None else out
        _positions(read_only(frame.positions), rows, self.grid.origin.astype(np.float64), 1 / self.grid.unit, out)
        return out

    def shape(self, attribute: int, frame: Gaussians, rows: Ints, forms: Flags, slab: Slab) -> Ints:
        """Any attribute before COLOUR."""
        out = slab.table(len(rows), {SCALE: 3, OPACITY: 1, POSITION: 3, ROTATION: 4}[attribute])
        if attribute == SCALE:
            scales = np.empty(out.shape, np.float32)
            _permute_axes(read_only(frame.scales), rows, forms, scales)
            _scales(scales.ravel(), self.scale_origin, out.ravel())
        elif attribute == OPACITY:
            _opacities(frame.opacities[rows], out)
        elif attribute == POSITION:
            self.positions(frame, rows, out)
        else:
            _rotations(read_only(frame.rotations), rows, forms, out)
        return out

    def colours(self, frame: Gaussians, rows: Ints, slab: Slab) -> tuple[Ints, Ints]:
        out = slab.table(len(rows), 3), slab.table(len(rows), len(self._analysis) - 3)
        colour.transform(colour.flat_sh(frame), np.maximum(rows, 0), self._analysis, out)
        return out


@inline
def compress(value: float, knee: int) -> float:
    """The inverse of `stretch`."""
    least = value
    for bend in range(5):
        least = min(least, 2 * knee - ((2 * knee) >> bend) + (value - 2 * knee * bend) * (0.5 / (1 << bend)))
    return least


@inline
def _whole(value: float) -> np.int32:
    return np.int32(np.rint(min(max(value, -(2.0**29)), 2.0**29)))


@inline
def _ask_ahead(values: Floats, rows: Ints, at: int) -> None:
    prefetch(values[rows[min(at + _AHEAD, len(rows) - 1)]], 0)


@kernel
def _positions(positions: Floats, rows: Ints, origin: Doubles, inverse_unit: float, out: Ints) -> None:
    for at in range(len(out)):
        _ask_ahead(positions, rows, at)
        for axis in range(3):
            out[at, axis] = _whole((positions[rows[at], axis] - origin[axis]) * inverse_unit)


@kernel
def _permute_axes(scales: Floats, rows: Ints, forms: Flags, out: Floats) -> None:
    for at in range(len(out)):
        _ask_ahead(scales, rows, at)
        for axis in range(3):
            out[at, axis] = scales[rows[at], FORM_AXES[forms[at], axis]]


@kernel
def _scales(scales: Floats, origin: int, out: Ints) -> None:
    for k in range(len(out)):
        out[k] = _whole(-compress(origin - scales[k] * _UNITS_PER_NAT, integers.SCALE_KNEE))


@kernel
def _opacities(opacities: Floats, out: Ints) -> None:
    bend, fade = integers.OPACITY_BEND, integers.OPACITY_FADE
    for k in range(len(out)):
        logit = float(opacities[k]) * _UNITS_PER_NAT
        if logit < fade:
            out[k, 0] = _whole(fade - compress(fade - logit, integers.OPACITY_KNEE))
        else:
            out[k, 0] = _whole(bend + compress(logit - bend, integers.OPACITY_KNEE))


@kernel
def _rotations(rotations: Floats, rows: Ints, forms: Flags, out: Ints) -> None:
    for at in range(len(out)):
        _ask_ahead(rotations, rows, at)
        w, x, y, z = quaternion_in_form(rotations, rows[at], forms[at])
        factor = ONE / sqrt(w * w + x * x + y * y + z * z + 1e-300)
        quaternions.store(out, at, (int(w * factor), int(x * factor), int(y * factor), int(z * factor)))


@kernel
def align_rotations(guides: Ints, rotations: Ints) -> None:
    """Gives each rotation the sign of its guide. One too far away to be coded well takes its nearest flip."""
    for row in range(len(rotations)):
        q, guide = quaternions.load(rotations, row), quaternions.load(guides, row)
        agreement = quaternions.dot(q, guide)
        if abs(agreement) < ONE * ONE // 3:
            quaternions.store(rotations, row, quaternions.nearest_flip(q, guide)[0])
        elif agreement < 0:
            quaternions.store(rotations, row, (-q[0], -q[1], -q[2], -q[3]))
