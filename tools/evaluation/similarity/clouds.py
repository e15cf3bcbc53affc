"""Frames in the form that the similarity measures work on, and the spreads that make their terms comparable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Doubles
from gsseq.tools.evaluation.similarity.grid import octree_subset
from gsseq.tools.evaluation.similarity.wasserstein import covariances

BAND_STARTS = np.array([0, 1, 4, 13, 28, 49])
"""Where opacity and the SH bands of degree 0 to 3 start among a cloud's looks, and where they end."""


@dataclass(frozen=True, eq=False)
class Cloud:
    positions: Doubles
    covariances: Doubles
    looks: Floats
    """Opacity, then SH coefficients by rising degree. Bands that a frame lacks are left off and count as zero."""
    tree: KDTree


@dataclass(frozen=True, eq=False)
class Spreads:
    """Over the whole sequence."""

    mean_trace: float
    band_variances: Doubles
    """The mean variance of the columns in each band."""


def cloud_of(gaussians: Gaussians, limit: int) -> Cloud:
    """A non-empty frame, reduced to at most `limit` Gaussians."""
    finite = Gaussians(*map(_filled, gaussians.with_sh_degree(min(gaussians.sh_degree, 3)).arrays()))
    kept = finite.take(octree_subset(finite.positions, limit))
    looks = np.column_stack([kept.opacities, kept.sh_dc, kept.sh_rest.reshape(len(kept), -1)])
    positions = kept.positions.astype(np.float64)
    return Cloud(positions, covariances(kept.rotations, kept.scales), looks, KDTree(positions))


def padded_looks(clouds: Sequence[Cloud]) -> list[Floats]:
    """The looks of each cloud, all with as many columns."""
    width = max(cloud.looks.shape[1] for cloud in clouds)
    return [
        np.pad(cloud.looks, ((0, 0), (0, missing))) if (missing := width - cloud.looks.shape[1]) else cloud.looks
        for cloud in clouds
    ]


def spreads_of(clouds: Sequence[Cloud]) -> Spreads:
    count = sum(len(cloud.looks) for cloud in clouds)
    means, variances = np.zeros(BAND_STARTS[-1]), np.zeros(BAND_STARTS[-1])
    for cloud in clouds:
        means[: cloud.looks.shape[1]] += cloud.looks.sum(axis=0, dtype=np.float64) / count
    for cloud in clouds:
        width = cloud.looks.shape[1]
        variances[:width] += np.square(cloud.looks - means[:width]).sum(axis=0) / count
        variances[width:] += means[width:] ** 2 * len(cloud.looks) / count
    trace = sum(float(cloud.covariances[:, :3].sum()) for cloud in clouds) / count
    return Spreads(trace or 1.0, np.add.reduceat(variances, BAND_STARTS[:-1]) / np.diff(BAND_STARTS))


def _filled(values: Floats) -> Floats:
    """With the mean of its column for each value that is not finite."""
    finite = np.isfinite(values)
    if finite.all():
        return values
    means = np.where(finite, values, 0).sum(axis=0, dtype=np.float64) / np.maximum(finite.sum(axis=0), 1)
    return np.where(finite, values, means).astype(np.float32)
