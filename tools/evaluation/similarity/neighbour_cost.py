"""The frame-to-frame cost of the paper's main text: each Gaussian against its three nearest in the other frame."""

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.rendering.camera import Doubles
from gsseq.tools.evaluation.similarity.clouds import BAND_STARTS, Cloud, Spreads, padded_looks
from gsseq.tools.evaluation.similarity.wasserstein import squared_shape_distance


def neighbour_cost(frame: Cloud, other: Cloud, spreads: Spreads) -> float:
    """D(t, u), which is not symmetric. The paper leaves its three weights open; each is one over its term's spread."""
    distances, neighbours = other.tree.query(frame.positions, [1, 2, 3][: len(other.positions)])
    looks, other_looks = padded_looks([frame, other])
    shapes, opacities, harmonics = _sum_terms(frame.covariances, other.covariances, looks, other_looks, neighbours)
    opacity_variance, *sh_variances = spreads.band_variances * np.diff(BAND_STARTS)
    geometry = (np.square(distances).sum() + shapes) / spreads.mean_trace
    return float(geometry + harmonics / (sum(sh_variances) or 1) + opacities / (opacity_variance or 1)) / int(
        neighbours.size
    )


@kernel
def _sum_terms(
    covariances: Doubles, other_covariances: Doubles, looks: Floats, other_looks: Floats, neighbours: Rows
) -> tuple[float, float, float]:
    shapes = opacities = harmonics = 0.0
    for row in range(len(neighbours)):
        for other in neighbours[row]:
            shapes += squared_shape_distance(covariances[row], other_covariances[other])
            opacities += (np.float64(looks[row, 0]) - other_looks[other, 0]) ** 2
            for column in range(1, looks.shape[1]):
                harmonics += (np.float64(looks[row, column]) - other_looks[other, column]) ** 2
    return shapes, opacities, harmonics
