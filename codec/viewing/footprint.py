"""A Gaussian's share in a picture if nothing hides it. It follows from its shape and opacity alone."""

from math import pi

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.camera import BLUR
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel

LEAST_ALPHA = 0.004
"""A fainter Gaussian is not drawn, but a small error would make it so."""
LARGEST_VARIANCE = 1e9
_LARGEST_AREA = 1e6
"""In pixels. A larger Gaussian leaves the picture."""

_f32 = np.float32


@fast_inline
def mean_area(x: np.float32, y: np.float32, z: np.float32) -> np.float32:
    """Of a squared Gaussian with these variances in square pixels, blur included, over all directions of view."""
    return min(_f32(_f32(pi) * np.sqrt((x * y + y * z + z * x) * _f32(1 / 3))), _f32(_LARGEST_AREA))


def footprints(scales: Floats, opacities: Floats, log_pixels: Floats) -> Floats:
    """Each row's sum over pixels of its squared alpha. `log_pixels` has the size of a pixel at each."""
    variances = np.exp(2 * (scales - log_pixels[:, None]).clip(-20, 20))
    out: Floats = np.exp(-opacities.clip(-30, 30))
    _fill_footprints(variances.ravel(), out)
    return out


@fast_kernel
def _fill_footprints(variances: Floats, out: Floats) -> None:
    """`out` starts with the odds against each row."""
    most, blur = _f32(LARGEST_VARIANCE), _f32(BLUR)
    for row in range(len(out)):
        x, y, z = variances[3 * row], variances[3 * row + 1], variances[3 * row + 2]
        alpha = max(_f32(1) / (_f32(1) + out[row]), _f32(LEAST_ALPHA))
        out[row] = alpha * alpha * mean_area(min(x, most) + blur, min(y, most) + blur, min(z, most) + blur)
