"""The cost of the gap between a row's value and its target."""

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.model.integers import Ints
from gsseq.codec.payloads.chain.model.quaternions import ONE

Triple = tuple[np.float32, np.float32, np.float32]
Quad = tuple[np.float32, np.float32, np.float32, np.float32]

_f32 = np.float32


@inline
def unit_quaternion(rotations: Ints, row: int) -> Quad:
    unit = _f32(1 / ONE)
    w, x, y, z = rotations[row, 0], rotations[row, 1], rotations[row, 2], rotations[row, 3]
    return _f32(w) * unit, _f32(x) * unit, _f32(y) * unit, _f32(z) * unit


@inline
def own_axes(q: Quad) -> tuple[Triple, Triple, Triple]:
    w, x, y, z = q
    one, two = _f32(1), _f32(2)
    return (
        (one - two * (y * y + z * z), two * (x * y + w * z), two * (x * z - w * y)),
        (two * (x * y - w * z), one - two * (x * x + z * z), two * (y * z + w * x)),
        (two * (x * z + w * y), two * (y * z - w * x), one - two * (x * x + y * y)),
    )


@inline
def dot(a: Triple, b: Triple) -> np.float32:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def weighted(weights: Triple, gap: Triple) -> np.float32:
    return dot(weights, (gap[0] * gap[0], gap[1] * gap[1], gap[2] * gap[2]))


@inline
def three(table: Floats, row: int, first: int) -> Triple:
    return table[row, first], table[row, first + 1], table[row, first + 2]


@inline
def move_along_axes(q: Quad, move: Triple) -> Triple:
    axes = own_axes(q)
    return dot(axes[0], move), dot(axes[1], move), dot(axes[2], move)


@inline
def turn_about_axes(q: Quad, change: Quad) -> Triple:
    """The turn that a small change of a quaternion makes."""
    a, b, c, d = q
    w, x, y, z = change
    return a * x - b * w - c * z + d * y, a * y + b * z - c * w - d * x, a * z - b * y + c * x - d * w
