"""The 2-Wasserstein distance between the shapes of two Gaussians.

A covariance is six numbers here: xx, yy, zz, xy, xz, yz.
"""

from math import sqrt

import numpy as np
from scipy.spatial.transform import Rotation

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.camera import Doubles

_Symmetric = tuple[float, float, float, float, float, float]
_LARGEST_LOG_SCALE = 40


def covariances(rotations: Floats, scales: Floats) -> Doubles:
    """(N, 6) from finite quaternions and two or three log-scales. A zero quaternion counts as no rotation."""
    quaternions = np.roll(rotations.astype(np.float64), -1, axis=1)
    quaternions[~quaternions.any(axis=1), 3] = 1
    sizes = np.exp(np.minimum(scales, _LARGEST_LOG_SCALE), dtype=np.float64)
    axes = Rotation.from_quat(quaternions).as_matrix()[:, :, : scales.shape[1]] * sizes[:, None]
    return np.ascontiguousarray(np.einsum("nik,njk->nij", axes, axes)[:, (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])


@inline
def _adjugate(m: _Symmetric) -> _Symmetric:
    xx, yy, zz, xy, xz, yz = m
    return (
        yy * zz - yz * yz,
        xx * zz - xz * xz,
        xx * yy - xy * xy,
        xz * yz - xy * zz,
        xy * yz - xz * yy,
        xy * xz - xx * yz,
    )


@inline
def _trace_of_product(a: _Symmetric, b: _Symmetric) -> float:
    return max(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]), 0.0)


@kernel
def squared_shape_distance(first: Doubles, second: Doubles) -> float:
    """tr(A + B - 2 (A^1/2 B A^1/2)^1/2), with no matrix root or eigendecomposition.

    The trace s of the root is the sum of the roots of the eigenvalues of AB. With that matrix's invariants,
    s^2 = I1 + 2 sqrt(I2 + 2 s sqrt(I3)), and iterating this shrinks the error at least ninefold each time.
    """
    a = (first[0], first[1], first[2], first[3], first[4], first[5])
    b = (second[0], second[1], second[2], second[3], second[4], second[5])
    adjugate_a, adjugate_b = _adjugate(a), _adjugate(b)
    i1, i2 = _trace_of_product(a, b), _trace_of_product(adjugate_a, adjugate_b)
    root_i3 = sqrt(_trace_of_product(a, adjugate_a) * _trace_of_product(b, adjugate_b)) / 3
    trace = sqrt(i1)
    for _ in range(20):
        previous, trace = trace, sqrt(i1 + 2 * sqrt(i2 + 2 * trace * root_i3))
        if trace - previous <= 1e-13 * trace:
            break
    return max(float(a[0] + a[1] + a[2] + b[0] + b[1] + b[2]) - 2 * trace, 0.0)
