"""Rounding that trades error against bits."""

from math import sqrt

import numpy as np

from gsseq.bitstream.binary_models import INTEGER_MODELS, Models, zero_probability
from gsseq.bitstream.jit import inline
from gsseq.codec.payloads.chain.model.quaternions import ONE, Quaternion

# The bits of an event by its probability in 256ths.
_BITS = -np.log2((np.arange(256) + 0.5) / 256)


@inline
def rounded(steps: float, offset: float) -> int:
    magnitude = int(min(abs(steps), 2.0**30) + offset)
    return -magnitude if steps < 0 else magnitude


@inline
def cheapest_index(steps: float, models: Models, context: int, price: float, offset: float) -> int:
    """`price` is the squared error, in squared steps, that is worth one bit."""
    if abs(steps) >= 1 or abs(steps) < 0.4:
        return rounded(steps, offset)
    zero = zero_probability(models, context * INTEGER_MODELS) >> 8
    one = zero_probability(models, context * INTEGER_MODELS + 1) >> 8
    extra_bits = _BITS[255 - zero] + _BITS[one] + 1 - _BITS[zero]
    return rounded(steps, 1.0) if abs(steps) > 0.5 + 0.5 * price * extra_bits else 0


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
