import numpy as np
import pytest

from gsseq.codec.rendering.psnr import HIGHEST_PSNR, covered_samples, squared_error


def square(side, level):
    """A patch of 4 x 4 pixels on black."""
    picture = np.zeros((side, side, 3), np.float32)
    picture[:4, :4] = level
    return picture


def test_a_pixel_is_covered_if_any_colour_shows():
    picture = np.float32([[[0, 0, 0], [0.003, 0.003, 0.003], [0, 0, 0.005], [2, 0, 0]]])
    assert covered_samples(picture) == 6


def test_covered_psnr_does_not_depend_on_the_black_around_an_object():
    near, far = (squared_error(square(side, 0.5), square(side, 0.51)) for side in (4, 40))
    assert (near.psnr_rgb, far.psnr_rgb) == pytest.approx((40, 60), abs=1e-3)
    assert [error.psnr_covered for error in (near, far, near + far)] == pytest.approx([40] * 3, abs=1e-3)


def test_error_outside_the_object_still_counts():
    spilled = square(8, 0.5)
    spilled[4:, 4:] = 0.1
    assert squared_error(square(8, 0.5), spilled).psnr_covered == pytest.approx(20, abs=1e-3)


def test_black_pictures_have_a_finite_score():
    assert squared_error(square(8, 0), square(8, 0)).psnr_covered == HIGHEST_PSNR
    assert np.isfinite(squared_error(square(8, 0), square(8, 1)).psnr_covered)
