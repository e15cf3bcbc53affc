"""Matrix products for the PCA of higher SH, summed in a fixed order, which BLAS does not promise."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.video.syntax import Pca

BASIS_UNIT = 2**14


@kernel
def _add_product(left: Floats, right: Floats, sums: Floats) -> None:
    for row in range(left.shape[0]):
        for term in range(left.shape[1]):
            factor = left[row, term]
            for column in range(right.shape[1]):
                sums[row, column] += factor * right[term, column]


def product(left: Floats, right: Floats, start: Floats | float = 0.0) -> Floats:
    """start + left @ right."""
    sums = np.full((len(left), right.shape[1]), start, np.float32)
    _add_product(np.ascontiguousarray(left), np.ascontiguousarray(right), sums)
    return sums


def basis_vectors(pca_basis: NDArray[np.int16]) -> Floats:
    return pca_basis.astype(np.float32) / np.float32(BASIS_UNIT)


def from_components(components: Floats, pca: Pca) -> Floats:
    """(N, 3 K) SH values from (N, components) (V.6)."""
    return product(components, basis_vectors(pca.pca_basis), pca.pca_mean)
