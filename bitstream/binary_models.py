"""Adaptive bit probabilities, shared by the binary encoder and decoder (spec/binary-coder.md, B.1)."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline

Models = NDArray[np.int32]
CoderState = NDArray[np.int64]
Bytes = NDArray[np.uint8]

FULL_RANGE = 1 << 56
MIN_RANGE = 1 << 24
MAX_UNIFORM = 1 << 16

# An integer context is a run of this many models: bit-length steps first, then leading mantissa bits.
INTEGER_MODELS = 32
LENGTH_MODELS = 20
MAX_LENGTH = 32

_COUNT_BITS = 9
_MAX_COUNT = (1 << _COUNT_BITS) - 1
_ONE = (1 << 22) - 1
_RATES = np.array([131072 // (2 * count + 3) for count in range(_MAX_COUNT + 1)], np.int32)


def new_models(count: int) -> Models:
    """Models that have seen nothing. Each packs a 22-bit probability of zero above a 9-bit count."""
    return np.full(count, 1 << (21 + _COUNT_BITS), np.int32)


@inline
def zero_probability(models: Models, index: int) -> int:
    """The chance of a zero bit, in 1..65535 out of 65536."""
    return (int(models[np.uint64(index)]) >> (6 + _COUNT_BITS)) | 1


@inline
def adapt(models: Models, index: int, bit: int) -> None:
    model = np.int64(models[np.uint64(index)])
    count = model & _MAX_COUNT
    probability = model >> _COUNT_BITS
    probability += ((((bit - 1) & _ONE) - probability) * _RATES[count]) >> 16
    models[np.uint64(index)] = (probability << _COUNT_BITS) | min(count + 1, _MAX_COUNT)
