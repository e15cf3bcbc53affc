import numpy as np
import pytest
from scenes import random_frame

from gsseq.codec.geometry.outliers import far_out


@pytest.mark.parametrize("count", [0, 1, 2, 5, 300, 20000])
def test_ordinary_scenes_are_left_alone(count):
    assert not far_out(random_frame(count)).any()


@pytest.mark.parametrize("count", [10, 20000])
@pytest.mark.parametrize(
    ("attribute", "value"), [("positions", 1e6), ("scales", -80), ("opacities", 500), ("sh_dc", 90), ("sh_rest", -40)]
)
def test_one_far_value_marks_its_row(count, attribute, value):
    frame = random_frame(count)
    getattr(frame, attribute).reshape(count, -1)[7, -1] = value
    assert np.flatnonzero(far_out(frame)).tolist() == [7]


def test_a_distant_cluster_is_marked():
    frame = random_frame(1000)
    frame.positions[:50] += 1e5
    assert np.flatnonzero(far_out(frame)).tolist() == list(range(50))


def test_a_heap_of_coincident_rows_does_not_make_the_rest_outliers():
    frame = random_frame(5000)
    frame.positions[40:] = 0
    assert not far_out(frame).any()


def test_values_near_overflow_are_marked_even_if_all_are_alike():
    frame = random_frame(3)
    frame.opacities[:] = 3e38
    assert far_out(frame).all()
