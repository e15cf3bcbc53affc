"""Integer and quaternion arithmetic (H.2)."""

import math

LIMIT = 2**30 - 1
ONE = 2**20

Quaternion = list[int]


def isqrt(x: int) -> int:
    return math.isqrt(max(x, 0))


def clip(x: int, low: int, high: int) -> int:
    return low if x < low else high if x > high else x


def limited(x: int) -> int:
    return clip(x, -LIMIT, LIMIT)


def step(e: int) -> int:
    """About 2^(e/8)."""
    e = clip(e, 0, 239)
    return ((256, 279, 304, 332, 362, 395, 431, 470)[e & 7] << (e >> 3)) >> 8


def log8(x: int) -> int:
    """About 8 * log2(x)."""
    top = x.bit_length() - 1
    return 8 * top + (((x * 8) >> top) & 7)


def stretch(x: int, knee: int) -> int:
    return x + sum(max(x - 2 * knee + ((2 * knee) >> k), 0) << k for k in range(5))


def scaled(x: int) -> int:
    return clip((x + 2**19) >> 20, -2 * ONE, 2 * ONE)


def dot(p: list[int], q: list[int]) -> int:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


def product(p: Quaternion, q: Quaternion) -> Quaternion:
    return [
        scaled(p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]),
        scaled(p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2]),
        scaled(p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1]),
        scaled(p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0]),
    ]


def from_vector(x: int, y: int, z: int) -> Quaternion:
    x, y, z = clip(x, -ONE, ONE), clip(y, -ONE, ONE), clip(z, -ONE, ONE)
    return [isqrt(ONE * ONE - x * x - y * y - z * z), x, y, z]


def turned(q: Quaternion, axis: int, first_swing: int, second_swing: int, twist: int) -> Quaternion:
    w, _, a, b = from_vector(0, first_swing, second_swing)
    c, t, _, _ = from_vector(twist, 0, 0)
    turn = [scaled(w * c), 0, 0, 0]
    turn[1 + axis] = scaled(w * t)
    turn[1 + (axis + 1) % 3] = scaled(a * c + b * t)
    turn[1 + (axis + 2) % 3] = scaled(b * c - a * t)
    return product(q, turn)


def nearest_flip(q: Quaternion, guide: Quaternion) -> Quaternion:
    w, x, y, z = q
    best = max([w, x, y, z], [-x, w, z, -y], [-y, -z, w, x], [-z, y, -x, w], key=lambda flip: abs(dot(flip, guide)))
    return best if dot(best, guide) >= 0 else [-part for part in best]
