"""Fixed-point units and the integer functions that everything else is built on (H.2)."""

from collections.abc import Callable
from math import sqrt
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import overload
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.uint8]
Doubles = NDArray[np.float64]

wide = cast(Callable[[Any], int], np.int64)
"""An array's entry as a 64-bit integer. Under numba, `int` would leave it as narrow as it is."""
unsigned = cast(Callable[[Any], int], np.uint64)
"""An index that spares a kernel the test for a negative one."""

LIMIT = (1 << 30) - 1
OCTAVE = 4096
"""A factor of two, in the unit of scales and of opacity's odds."""

SCALE_KNEE, OPACITY_KNEE = 1280, 2048
OPACITY_BEND, OPACITY_FADE = -4096, -30720
"""Above the first and below the second, one unit of opacity covers more and more of the logit."""

_MAX_EXPONENT = 239
_EIGHTHS = (256, 279, 304, 332, 362, 395, 431, 470)
STEPS = np.array([(_EIGHTHS[e & 7] << (e >> 3)) >> 8 for e in range(_MAX_EXPONENT + 1)], np.int64)


def bit_length(value: int) -> int:
    return int(value).bit_length()


_INLINED: Any = {"_nrt": False, "forceinline": True}


@overload(bit_length, strict=False, jit_options=_INLINED)
def _compiled_bit_length(value: Any) -> Callable[[Any], Any]:
    return lambda value: 64 - leading_zeros(np.int64(value))  # type: ignore[call-arg]


@inline
def clip(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@inline
def limited(value: int) -> int:
    return clip(value, -LIMIT, LIMIT)


@inline
def step_size(exponent: int) -> int:
    """H.2's `step`: about 2 ** (exponent / 8)."""
    return wide(STEPS[unsigned(clip(exponent, 0, _MAX_EXPONENT))])


@inline
def log8(value: int) -> int:
    """About 8 * log2(value), for a positive value."""
    length = bit_length(value)
    return 8 * length - 8 + (value << (63 - length) >> 59 & 7)


@inline
def quotient(dividend: int, divisor: int) -> int:
    """`dividend // divisor` for a dividend from 0 to 2 ** 52, where a float division is exact enough, and quicker."""
    return int(dividend / divisor)


@inline
def isqrt(value: int) -> int:
    """Exact below 2 ** 52, where a correctly rounded root cannot cross an integer."""
    return int(sqrt(max(value, 0)))


@inline
def stretch(value: int, knee: int) -> int:
    """The identity up to 0. From there the slope doubles five times, each time after half the distance."""
    stretched = value
    for bend in range(5):
        stretched += max(value - 2 * knee + ((2 * knee) >> bend), 0) << bend
    return stretched
