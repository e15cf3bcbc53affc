"""Series by the golden ratio, which are even in every stretch and fall in step with no period."""

import numpy as np
from numpy.typing import NDArray

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_GOLDEN_SECTION = 0.6180339887498949


def golden_places(count: int) -> NDArray[np.float64]:
    """From 0 to 1."""
    return np.asarray(np.arange(count) * _GOLDEN_SECTION % 1)
