"""Rounding that trades error against bits."""

from math import sqrt

import numpy as np

from gsseq.bitstream.binary_models import INTEGER_MODELS, LENGTH_MODELS, Models, zero_probability
from gsseq.bitstream.jit import inline
from gsseq.codec.payloads.chain.model.integers import bit_length
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion

_PROBABILITY_SHIFT = 6
_BITS = -np.log2((np.arange(1024) + 0.5) / 1024)
"""Of an event, by its probability in 1024ths."""


@inline
def rounded(steps: float, offset: float) -> int:
    magnitude = int(min(abs(steps), 2.0**30) + offset)
    return -magnitude if steps < 0 else magnitude


@inline
def flag_bits(models: Models, model: int, flag: int) -> float:
    zero = zero_probability(models, model) >> _PROBABILITY_SHIFT
    return float(_BITS[np.uint64(1023 - zero if flag else zero)])


@inline
def index_bits(index: int, models: Models, context: int) -> float:
    model, length = context * INTEGER_MODELS, bit_length(abs(index))
    bits = length + flag_bits(models, model + min(length, LENGTH_MODELS - 1), 0)
    for shorter in range(length):
        bits += flag_bits(models, model + min(shorter, LENGTH_MODELS - 1), 1)
    return bits


@inline
def cheapest_index(steps: float, weight: float, models: Models, context: int) -> tuple[int, float]:
    """The index with the least sum of bits and `weight` times squared error in steps, and its bits.

    Magnitudes of one bit length cost about the same, so the nearest of each length is tried.
    """
    size, model = min(abs(steps), 2.0**29), context * INTEGER_MODELS
    best, best_bits = 0, flag_bits(models, model, 0)
    if not size > 0.5:
        return best, best_bits
    nearest, least, prefix, length = int(size + 0.5), weight * size * size + best_bits, 0.0, 0
    while nearest >> length:
        prefix += 1 + flag_bits(models, model + min(length, LENGTH_MODELS - 1), 1)
        length += 1
        magnitude = min(nearest, (1 << length) - 1)
        bits = prefix + flag_bits(models, model + min(length, LENGTH_MODELS - 1), 0)
        cost = bits + weight * (size - magnitude) ** 2
        if cost < least:
            best, best_bits, least = magnitude, bits, cost
    return -best if steps < 0 else best, best_bits


@inline
def difference(start: Quaternion, end: Quaternion) -> tuple[float, float, float, float]:
    """The unit quaternion d, with a real part of at least zero, for which `start * d` is `end`."""
    a, b, c, d = start
    w = a * end[0] + b * end[1] + c * end[2] + d * end[3]
    x = a * end[1] - b * end[0] - c * end[3] + d * end[2]
    y = a * end[2] + b * end[3] - c * end[0] - d * end[1]
    z = a * end[3] - b * end[2] + c * end[1] - d * end[0]
    real, i, j, k = float(w), float(x), float(y), float(z)
    factor = (-1.0 if w < 0 else 1.0) / sqrt(real * real + i * i + j * j + k * k + 1.0)
    return real * factor, i * factor, j * factor, k * factor


@inline
def swing_and_twist(start: Quaternion, end: Quaternion, axis: int) -> tuple[float, float, float]:
    """The arguments with which `turned` takes `start` to `end`."""
    w, x, y, z = difference(start, end)
    along, first, second = (x, y, z) if axis == 0 else (y, z, x) if axis == 1 else (z, x, y)
    inverse = 1.0 / sqrt(w * w + along * along + 1e-30)
    cosine, sine = w * inverse, along * inverse
    return (first * cosine - second * sine) * ONE, (second * cosine + first * sine) * ONE, sine * ONE
