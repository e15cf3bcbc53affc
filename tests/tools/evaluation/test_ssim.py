import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from gsseq.tools.evaluation.ssim import ssim


def textbook_ssim(a, b):
    def mean(image):
        return gaussian_filter(image, (1.5, 1.5, 0), radius=5)[5:-5, 5:-5]

    a, b = a.clip(0, 1).astype(float), b.clip(0, 1).astype(float)
    x, y = mean(a), mean(b)
    variances, covariance = mean(a * a) - x * x + mean(b * b) - y * y, mean(a * b) - x * y
    return np.mean((2 * x * y + 1e-4) / (x * x + y * y + 1e-4) * (2 * covariance + 9e-4) / (variances + 9e-4))


@pytest.mark.parametrize("noise", [0, 0.003, 0.2])
def test_equals_the_textbook_formula(noise):
    random = np.random.default_rng(0)
    a = 2 * gaussian_filter(random.random((37, 52, 3), np.float32), (2, 2, 0))
    b = np.abs(a + random.normal(0, noise, a.shape)).astype(np.float32)
    assert 1 - ssim(a, b) == pytest.approx(1 - textbook_ssim(a, b), rel=1e-3, abs=1e-7)


def test_picture_smaller_than_the_window_has_none():
    assert ssim(*np.zeros((2, 10, 40, 3), np.float32)) is None
