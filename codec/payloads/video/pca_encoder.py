"""Fits the principal components of higher SH."""

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.geometry.outliers import sample_rows
from gsseq.codec.payloads.video.pca import BASIS_UNIT, basis_vectors, product
from gsseq.codec.payloads.video.syntax import Pca

# Below this share of the largest variance, a direction is rounding noise.
_LEAST_VARIANCE = 1e-10


def fit_pca(values: Floats, component_count: int) -> Pca:
    """The mean and the strongest directions of (N, 3 K) values."""
    mean = values.mean(axis=0, dtype=np.float64).astype(np.float32)
    sample = (values[sample_rows(len(values))] - mean).astype(np.float64)
    variances, directions = np.linalg.eigh(np.einsum("ni,nj->ij", sample, sample))
    directions *= variances > _LEAST_VARIANCE * variances[-1]
    strongest = directions.T[::-1][:component_count]
    return Pca(mean, np.rint(strongest * BASIS_UNIT).astype(np.int16))


def to_components(values: Floats, pca: Pca) -> Floats:
    return product(values - pca.pca_mean, basis_vectors(pca.pca_basis).T)
