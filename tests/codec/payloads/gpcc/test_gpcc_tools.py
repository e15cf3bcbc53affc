import numpy as np
import pytest

from gsseq.codec.payloads.gpcc.block_decoder import decode_block, decode_symbols
from gsseq.codec.payloads.gpcc.block_encoder import encode_block, encode_symbols
from gsseq.codec.payloads.gpcc.contexts import KINDS, MAX_VALUE, row_contexts
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.gpcc.prediction import add_predictions, find_neighbours
from gsseq.codec.payloads.gpcc.prediction_encoder import choose_predictions
from gsseq.codec.payloads.gpcc.raht import UNITS_PER_STEP, inverse_raht, raht_tree
from gsseq.codec.payloads.gpcc.raht_encoder import forward_raht


def contents(section):
    return FieldReader(section, "test").section("section")


def codes_with_duplicates(rng, count):
    return np.sort(rng.choice(rng.integers(0, 1 << 63, count // 3 + 1), count))


@pytest.mark.parametrize("channels", [1, 3, 27])
def test_blocks_hold_every_magnitude(channels):
    rng = np.random.default_rng(channels)
    values = (rng.integers(-MAX_VALUE, MAX_VALUE, (200, channels)) >> rng.integers(0, 31, (200, 1))).astype(np.int32)
    values[::3], values[1], values[2] = 0, MAX_VALUE, -MAX_VALUE
    kinds = rng.integers(0, KINDS, 200).astype(np.uint8)
    coded = contents(encode_block(values, row_contexts(kinds)))
    assert np.array_equal(decode_block(coded, row_contexts(kinds), channels), values)


def test_values_and_symbols_beyond_their_range_are_clamped():
    kinds = np.zeros(20, np.uint8)
    assert np.abs(decode_block(b"\xff" * 999, row_contexts(kinds), 2)).max() == MAX_VALUE
    coded = contents(encode_symbols(np.arange(20, dtype=np.uint8), kinds))
    assert decode_symbols(coded, kinds, 3)[:5].tolist() == [0, 1, 2, 3, 3]


@pytest.mark.parametrize("count", [1, 2, 500])
def test_lossless_raht_is_exact(count):
    rng = np.random.default_rng(count)
    tree = raht_tree(codes_with_duplicates(rng, count), lossless=True)
    values = rng.integers(-(1 << 15), 1 << 15, (count, 4)).astype(np.int32)
    assert np.array_equal(inverse_raht(tree, forward_raht(tree, values.copy())), values)


def test_lossy_raht_is_orthonormal():
    rng = np.random.default_rng(0)
    tree = raht_tree(codes_with_duplicates(rng, 3000), lossless=False)
    steps = rng.normal(50, 100, (3000, 2))
    coefficients = forward_raht(tree, (steps * UNITS_PER_STEP).astype(np.int32))
    assert (coefficients.astype(float) ** 2).sum() == pytest.approx((steps**2).sum(), rel=0.01)
    # Rounding up from two thirds leaves a mean squared error of 1/9.
    assert ((inverse_raht(tree, coefficients) / UNITS_PER_STEP - steps) ** 2).mean() == pytest.approx(1 / 9, rel=0.1)


def test_neighbours_are_the_nearest_in_the_window():
    points = np.random.default_rng(0).integers(0, 1 << 21, (100, 3))
    neighbours = find_neighbours(points)
    for row in range(32, 100):
        nearest = np.argsort(((points[row - 32 : row] - points[row]) ** 2).sum(axis=1))[:3]
        assert neighbours.rows[row].tolist() == (row - 32 + nearest).tolist()
    assert (neighbours.weights.sum(axis=1) == 256).all()


def test_interleaved_copies_are_predicted_exactly():
    points = np.zeros((90, 3), np.int64)
    values = np.tile(np.random.default_rng(0).integers(-900, 900, (3, 7)), (30, 1)).astype(np.int32)
    neighbours = find_neighbours(points)
    modes, residuals = choose_predictions(neighbours, values)
    assert not residuals[3:].any()
    assert np.array_equal(add_predictions(neighbours, modes, residuals), values)
