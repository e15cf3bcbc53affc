"""The error of each attribute, for frames whose rows correspond."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import ATTRIBUTES, Floats, Gaussians
from gsseq.codec.geometry.rotations import in_forms

_FORMS = 24
_MISSING_SCALE = -1000.0


@dataclass(frozen=True)
class Deviation:
    largest: float
    rms: float


class ErrorTally:
    """Errors of single values as a PLY file stores them, but of whole rotations, in degrees.

    Values that are not finite are left out.
    """

    def __init__(self) -> None:
        self._largest = dict.fromkeys(ATTRIBUTES, 0.0)
        self._squares = dict.fromkeys(ATTRIBUTES, 0.0)
        self._counts = dict.fromkeys(ATTRIBUTES, 0)

    def add(self, reference: Gaussians, other: Gaussians) -> None:
        sh_degree = max(reference.sh_degree, other.sh_degree)
        reference, other = reference.with_sh_degree(sh_degree), other.with_sh_degree(sh_degree)
        with np.errstate(invalid="ignore"):
            angles, scale_errors = _shape_errors(reference, other)
            self._add("rotations", np.degrees(angles))
            self._add("scales", scale_errors[:, : reference.scales.shape[1]])
            for name in ("positions", "opacities", "sh_dc", "sh_rest"):
                self._add(name, np.subtract(getattr(other, name), getattr(reference, name), dtype=np.float64))

    def errors(self) -> dict[str, Deviation]:
        return {
            name: Deviation(self._largest[name], sqrt(self._squares[name] / count))
            for name, count in self._counts.items()
            if count
        }

    def _add(self, name: str, differences: NDArray[Any]) -> None:
        finite = np.abs(differences[np.isfinite(differences)])
        self._largest[name] = max(self._largest[name], float(finite.max(initial=0)))
        self._squares[name] += float(np.square(finite).sum())
        self._counts[name] += finite.size


def _shape_errors(reference: Gaussians, other: Gaussians) -> tuple[NDArray[Any], NDArray[Any]]:
    """Angles and log-scale differences, with each of `other` in the nearest of its 24 equivalent forms."""
    forms = np.zeros(len(reference), np.uint8)
    rotations, scales = in_forms(reference.rotations, _three_scales(reference), forms)
    other_scales = _three_scales(other)

    def errors(forms: NDArray[np.uint8]) -> tuple[NDArray[Any], NDArray[Any]]:
        turned, permuted = in_forms(other.rotations, other_scales, forms)
        # The chord, unlike the dot product, stays accurate at small angles.
        chord = np.sqrt(np.minimum(_squared_norms(turned - rotations), _squared_norms(turned + rotations)))
        return 4 * np.arcsin(chord.astype(np.float64) / 2), np.subtract(permuted, scales, dtype=np.float64)

    least = np.full(len(reference), np.inf)
    for form in range(_FORMS):
        angles, differences = errors(np.full_like(forms, form))
        cost = angles**2 + _squared_norms(differences)
        forms[cost < least] = form
        least = np.fmin(least, cost)
    return errors(forms)


def _squared_norms(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.einsum("ij,ij->i", vectors, vectors))


def _three_scales(gaussians: Gaussians) -> Floats:
    return np.pad(gaussians.scales, ((0, 0), (0, 3 - gaussians.scales.shape[1])), constant_values=_MISSING_SCALE)
