"""Where a scene is and how large, whatever outliers, padding and backdrops it has."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.geometry.flat_gaussians import with_third_scale
from gsseq.codec.geometry.outliers import distinct_sample
from gsseq.codec.rendering.camera import Doubles
from gsseq.codec.rendering.projection import FAINTEST_LOGIT

_BACKDROP = 3.0
"""In multiples of the distance within which three in four Gaussians lie."""


class Extent(NamedTuple):
    middle: Doubles
    radius: float
    """It holds nearly all of the subject."""
    busiest: Doubles
    """The median place. Gaussians crowd where the cameras looked."""

    def resembles(self, other: "Extent") -> bool:
        gap = float(np.linalg.norm(self.middle - other.middle)) + abs(self.radius - other.radius)
        return gap < 0.25 * self.radius


def drawn_sample(gaussians: Gaussians, most: int) -> Gaussians:
    """Some of the Gaussians that a renderer draws, enlarged so that they hide as much as all do. It has no SH."""
    plain = gaussians.with_sh_degree(0)
    sample = plain.take(distinct_sample(plain.positions, most))
    sample = with_third_scale(sample) if sample.scales.shape[1] == 2 else sample
    values = np.column_stack(sample.arrays()[:5])
    drawn = (np.abs(values) < 1e30).all(axis=1) & (np.abs(sample.rotations) > 1e-15).any(axis=1)
    sample = sample.take(np.flatnonzero(drawn & (sample.opacities > FAINTEST_LOGIT)))
    return replace(sample, scales=sample.scales + np.float32(np.log(max(len(plain) / most, 1)) / 2))


def extent_of(sample: Gaussians) -> Extent:
    if not len(sample):
        return Extent(np.zeros(3), 1.0, np.zeros(3))
    positions = sample.positions.astype(np.float64)
    distances = np.linalg.norm(positions - np.median(positions, axis=0), axis=1)
    subject = positions[distances <= _BACKDROP * np.quantile(distances, 0.75, method="lower")]
    middle = np.quantile(subject, (0.02, 0.98), axis=0).mean(axis=0)
    radius = np.quantile(np.linalg.norm(subject - middle, axis=1), 0.95)
    typical_size = np.exp(np.median(sample.scales.max(axis=1).clip(-40, 40)))
    return Extent(middle, float(max(radius, 3 * typical_size, 1e-6 * np.abs(middle).max())), np.median(subject, axis=0))
