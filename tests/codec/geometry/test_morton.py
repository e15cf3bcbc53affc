import numpy as np
import pytest

from gsseq.codec.geometry.morton import morton_codes, morton_order, morton_points, stable_order


def test_codes_interleave_with_the_last_column_lowest_and_invert():
    points = np.random.default_rng(0).integers(0, 1 << 21, (50, 3))
    expected = [
        sum(((int(point[axis]) >> bit) & 1) << (3 * bit + 2 - axis) for bit in range(21) for axis in range(3))
        for point in points
    ]
    assert morton_codes(points).tolist() == expected
    assert np.array_equal(morton_points(morton_codes(points)), points)


@pytest.mark.parametrize("bits", [0, 5, 54, 63])
def test_order_is_that_of_a_stable_sort(bits):
    rng = np.random.default_rng(bits)
    keys = rng.choice(rng.integers(0, 1 << bits, 700), 5000)
    keys[::2] ^= min(bits, 1)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


def test_no_points():
    assert len(morton_order(np.empty((0, 3), np.int32))) == 0


@pytest.mark.parametrize("coordinate", [-1, 1 << 21])
def test_coordinates_out_of_range_never_wrap(coordinate):
    with pytest.raises(ValueError, match="Morton"):
        morton_codes(np.array([[0, coordinate, 0]]))
