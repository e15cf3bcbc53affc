"""Canonical rotations.

An ellipsoid can be written in 24 forms: its quaternion times a rotation of the cube, with the scales permuted
to match. The canonical form has the largest real part, at least 0.85, so x, y and z are small and determine w.
"""

from itertools import product
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats

Forms = NDArray[np.uint8]


def _cube_rotations() -> NDArray[np.float64]:
    """The 24 unit quaternions, the identity first."""
    signs = [q for q in product((1, 0, -1), repeat=4) if q > (0, 0, 0, 0) and q.count(0) != 1]
    signs.sort(key=lambda q: -q.count(0))
    return np.array([[part / sqrt(4 - q.count(0)) for part in q] for q in signs])


def _source_axes(w: float, x: float, y: float, z: float) -> list[int]:
    """For each local axis after a cube rotation, the axis that it was before."""
    columns = (
        (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    )
    return [int(np.argmax(np.abs(column))) for column in columns]


FORM_ROTATIONS = _cube_rotations()
FORM_AXES = np.array([_source_axes(*rotation) for rotation in FORM_ROTATIONS])


@kernel
def _choose_forms(rotations: Floats, forms: Forms) -> None:
    for row in range(len(forms)):
        w, x, y, z = rotations[row, 0], rotations[row, 1], rotations[row, 2], rotations[row, 3]
        best, largest = 0, 0.0
        for form in range(24):
            real = abs(
                w * FORM_ROTATIONS[form, 0]
                - x * FORM_ROTATIONS[form, 1]
                - y * FORM_ROTATIONS[form, 2]
                - z * FORM_ROTATIONS[form, 3]
            )
            best = form if real > largest else best
            largest = max(real, largest)
        forms[row] = best


@inline
def quaternion_in_form(rotations: Floats, row: int, form: int) -> tuple[float, float, float, float]:
    w, x, y, z = rotations[row, 0], rotations[row, 1], rotations[row, 2], rotations[row, 3]
    a, b, c, d = FORM_ROTATIONS[form, 0], FORM_ROTATIONS[form, 1], FORM_ROTATIONS[form, 2], FORM_ROTATIONS[form, 3]
    return (
        w * a - x * b - y * c - z * d,
        w * b + x * a + y * d - z * c,
        w * c - x * d + y * a + z * b,
        w * d + x * c - y * b + z * a,
    )


@kernel
def _rewrite(rotations: Floats, scales: Floats, forms: Forms, new_rotations: Floats, new_scales: Floats) -> None:
    for row in range(len(forms)):
        form = forms[row]
        real, i, j, k = quaternion_in_form(rotations, row, form)
        length = sqrt(real * real + i * i + j * j + k * k)
        if length == 0:
            real = length = 1.0
        factor = (1.0 if real >= 0 else -1.0) / length
        new_rotations[row, 0] = real * factor
        new_rotations[row, 1] = i * factor
        new_rotations[row, 2] = j * factor
        new_rotations[row, 3] = k * factor
        for axis in range(3):
            new_scales[row, axis] = scales[row, FORM_AXES[form, axis]]


def rotation_matrices(rotations: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
    """(N, 3, 3) from quaternions of any length but zero. Column k is the direction of the ellipsoid's axis k."""
    doubles = rotations.astype(np.float64)
    w, x, y, z = (doubles * np.sqrt(2) / np.linalg.norm(doubles, axis=1, keepdims=True)).T
    lines = (
        (1 - y * y - z * z, x * y - w * z, x * z + w * y),
        (x * y + w * z, 1 - x * x - z * z, y * z - w * x),
        (x * z - w * y, y * z + w * x, 1 - x * x - y * y),
    )
    return np.array(lines).transpose(2, 0, 1)


def canonical_forms(rotations: Floats) -> Forms:
    """Which of the 24 forms is canonical for each (N, 4) quaternion of any length. Form 0 changes nothing."""
    forms = np.empty(len(rotations), np.uint8)
    _choose_forms(rotations, forms)
    return forms


def in_forms(rotations: Floats, scales: Floats, forms: Forms) -> tuple[Floats, Floats]:
    """The same ellipsoids in the given forms, as unit quaternions with w >= 0 and (N, 3) scales.

    A zero quaternion becomes the identity.
    """
    new_rotations, new_scales = np.empty(rotations.shape, np.float32), np.empty(scales.shape, np.float32)
    _rewrite(rotations, scales, forms, new_rotations, new_scales)
    return new_rotations, new_scales


def canonical(rotations: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The same ellipsoids, each in its canonical form."""
    return in_forms(rotations, scales, canonical_forms(rotations))
