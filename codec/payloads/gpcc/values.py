"""Turns decoded integers into attribute values (G.8)."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.gpcc.contexts import Integers


def sh_band(gaussians: Gaussians, degree: int) -> Floats:
    """A view, (N, 2 * degree + 1, 3), of the coefficients of one degree."""
    if degree == 0:
        return gaussians.sh_dc[:, None]
    return gaussians.sh_rest[:, degree**2 - 1 : (degree + 1) ** 2 - 1]


@kernel
def _to_rgb(values: Integers, luma_step: float, chroma_step: float, colours: Floats) -> None:
    for row in range(len(values)):
        for k in range(colours.shape[1]):
            y = float(values[row, 3 * k]) * luma_step
            u = float(values[row, 3 * k + 1]) * chroma_step
            v = float(values[row, 3 * k + 2]) * chroma_step
            colours[row, k, 0] = y + 1.13983 * v
            colours[row, k, 1] = y - 0.39465 * u - 0.5806 * v
            colours[row, k, 2] = y + 2.03211 * u


def to_rgb(values: Integers, luma_step: float, chroma_step: float) -> Floats:
    """(N, K, 3) colours from (N, 3 K) integers that hold Y, U and V in turn (G.8)."""
    colours = np.empty((len(values), values.shape[1] // 3, 3), np.float32)
    _to_rgb(values, luma_step, chroma_step, colours)
    return colours


def to_quaternions(imaginary: NDArray[np.float64]) -> Floats:
    """Adds the real part to x, y and z (G.8)."""
    x, y, z = imaginary.T
    rotations = np.empty((len(imaginary), 4), np.float32)
    rotations[:, 0] = np.sqrt(np.maximum(1.0 - x * x - y * y - z * z, 0.0))
    rotations[:, 1:] = imaginary
    return rotations
