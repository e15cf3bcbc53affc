import numpy as np
import pytest

from gsseq.bitstream import binary_decoder as dec
from gsseq.bitstream import binary_encoder as enc
from gsseq.bitstream.binary_models import INTEGER_MODELS, new_models
from gsseq.bitstream.jit import kernel


@kernel
def write(state, data, models, values):
    for value in values:
        enc.encode_signed(state, data, models, 0, value)
        enc.encode_uniform(state, data, 1 + abs(value) % 1000, abs(value) % 1000 // 2)


@kernel
def read(state, data, models, values, halves):
    for i in range(len(values)):
        values[i] = dec.decode_signed(state, data, models, 0)
        halves[i] = dec.decode_uniform(state, data, 1 + abs(values[i]) % 1000)


def encoded(values):
    state, data = enc.start_encoding(16 * len(values))
    write(state, data, new_models(INTEGER_MODELS), values)
    return enc.finish_encoding(state, data)


@pytest.mark.parametrize("spread", [0.05, 1, 300, 1e9])
@pytest.mark.parametrize("count", [0, 1, 7, 20000])
def test_values_come_back(spread, count):
    values = np.random.default_rng(count).laplace(0, spread, count).round().clip(1 - 2**32, 2**32 - 1).astype(np.int64)
    decoded, halves = np.empty_like(values), np.empty_like(values)
    read(*dec.start_decoding(encoded(values)), new_models(INTEGER_MODELS), decoded, halves)
    assert np.array_equal(decoded, values)
    assert np.array_equal(halves, abs(values) % 1000 // 2)


def test_a_constant_costs_next_to_nothing():
    assert len(encoded(np.zeros(1_000_000, np.int64))) < 40
