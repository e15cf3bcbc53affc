"""Rotations as quaternions of integers whose length is about ONE (H.2)."""

from gsseq.bitstream.jit import inline
from gsseq.codec.payloads.chain.model.integers import Ints, clip, isqrt, wide

Quaternion = tuple[int, int, int, int]

SHIFT = 20
ONE = 1 << SHIFT
_HALF = ONE >> 1


@inline
def load(rotations: Ints, row: int) -> Quaternion:
    return wide(rotations[row, 0]), wide(rotations[row, 1]), wide(rotations[row, 2]), wide(rotations[row, 3])


@inline
def load_flat(parts: Ints, row: int) -> Quaternion:
    """With its stride known, the compiler can take several rows at a time."""
    return wide(parts[4 * row]), wide(parts[4 * row + 1]), wide(parts[4 * row + 2]), wide(parts[4 * row + 3])


@inline
def store(rotations: Ints, row: int, q: Quaternion) -> None:
    rotations[row, 0], rotations[row, 1], rotations[row, 2], rotations[row, 3] = q


@inline
def _scaled(value: int) -> int:
    return clip((value + _HALF) >> SHIFT, -2 * ONE, 2 * ONE)


@inline
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        _scaled(p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]),
        _scaled(p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2]),
        _scaled(p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1]),
        _scaled(p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0]),
    )


@inline
def from_vector(x: int, y: int, z: int) -> Quaternion:
    """The rotation with this imaginary part."""
    x, y, z = clip(x, -ONE, ONE), clip(y, -ONE, ONE), clip(z, -ONE, ONE)
    return isqrt(ONE * ONE - x * x - y * y - z * z), x, y, z


@inline
def turned(q: Quaternion, axis: int, first_swing: int, second_swing: int, twist: int) -> Quaternion:
    """`q` after a swing of its own `axis` and then a twist about it, so an error in the twist leaves the axis be."""
    w, _, a, b = from_vector(0, first_swing, second_swing)
    c, t, _, _ = from_vector(twist, 0, 0)
    real, along, first, second = _scaled(w * c), _scaled(w * t), _scaled(a * c + b * t), _scaled(b * c - a * t)
    if axis == 0:
        return product(q, (real, along, first, second))
    if axis == 1:
        return product(q, (real, second, along, first))
    return product(q, (real, first, second, along))


@inline
def dot(p: Quaternion, q: Quaternion) -> int:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


@inline
def nearest_flip(q: Quaternion, guide: Quaternion) -> tuple[Quaternion, int]:
    """Of the eight quaternions that give the same ellipsoid with the same scales, the one nearest to `guide`.

    Also which half turn leads to it: 0 for none, else 1 plus its axis.
    """
    w, x, y, z = q
    best, flip, agreement = q, 0, dot(q, guide)
    for number, other in enumerate(((-x, w, z, -y), (-y, -z, w, x), (-z, y, -x, w))):
        other_agreement = dot(other, guide)
        if abs(other_agreement) > abs(agreement):
            best, flip, agreement = other, number + 1, other_agreement
    sign = -1 if agreement < 0 else 1
    return (sign * best[0], sign * best[1], sign * best[2], sign * best[3]), flip
