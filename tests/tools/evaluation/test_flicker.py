import numpy as np
import pytest

from gsseq.tools.evaluation.flicker import Flicker, Renders, added_flicker

GREY = np.full((10, 10, 3), 0.5, np.float32)


def levels(inputs, outputs):
    return added_flicker(*map(Renders, inputs, outputs)).levels


def bar(column):
    picture = GREY.copy()
    picture[:, column] = 1
    return picture


def test_a_constant_error_is_no_flicker():
    error = np.random.default_rng(0).uniform(-0.2, 0, GREY.shape).astype(np.float32)
    assert levels((bar(2), bar(3)), (bar(2) + error, bar(3) + error)) == pytest.approx(0, abs=1e-4)


def test_a_pulse_counts_in_levels_over_the_covered_pixels():
    half = GREY * (np.arange(10) < 5)[:, None]
    assert levels((half, half), (half, half + (half > 0) * np.float32(4 / 255))) == pytest.approx(4, rel=1e-4)


def test_only_change_beyond_the_inputs_counts():
    assert levels((GREY, GREY + 0.1), (GREY, GREY)) == 0
    assert levels((GREY, GREY + 0.1), (GREY, GREY + 0.3)) == pytest.approx(0.2 * 255, rel=1e-4)


def test_a_moving_edge_may_be_one_pixel_off():
    assert levels((bar(2), bar(3)), (bar(3), bar(4))) == 0
    assert levels((bar(2), bar(3)), (bar(4), bar(5))) > 10


def test_change_above_white_is_not_seen():
    assert levels((GREY, GREY), (GREY + 1, GREY + 2)) == 0


def test_nothing_measured_is_not_zero():
    assert Flicker().levels is None
