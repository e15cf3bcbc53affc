"""Fits the transform that decorrelates colour and SH."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.morton import morton_order
from gsseq.codec.payloads.chain.encoding.grid import Grid
from gsseq.codec.payloads.chain.model.colour import flat_sh
from gsseq.codec.payloads.chain.model.integers import Doubles, Longs

_SAMPLE = 20000
_ROWS_PER_CHANNEL = 24
"""With fewer, a fitted basis costs more than it saves."""
_LUMA_AND_CHROMA = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def fit_basis(frame: Gaussians, rows: Rows, importance: Floats, grid: Grid, metric: Doubles) -> tuple[Longs, Longs]:
    """The shifts and entries of a basis in which equal errors are equally visible, the most varied channel first.

    `metric` weighs errors in the SH coefficients of one colour.
    """
    channels = 3 * (frame.sh_rest.shape[1] + 1)
    if len(rows) < _ROWS_PER_CHANNEL * channels:
        return _quantised(np.kron(np.eye(channels // 3), _LUMA_AND_CHROMA))
    whitening = np.kron(np.linalg.cholesky(metric), np.eye(3))
    covariance = whitening.T @ _local_covariance(frame, rows, importance, grid) @ whitening
    _, vectors = np.linalg.eigh(covariance + 1e-9 * np.trace(covariance) * np.diag(np.linspace(1, 0, channels)))
    return _quantised(vectors.T[::-1] @ np.linalg.inv(whitening))


def _local_covariance(frame: Gaussians, rows: Rows, importance: Floats, grid: Grid) -> Doubles:
    """Of the differences between neighbours, since those are what is coded."""
    sample = slice(None, None, len(rows) // _SAMPLE + 1)
    cells = ((frame.positions[rows[sample]] - grid.origin.astype(np.float64)) / (2048 * grid.unit)).astype(np.int64)
    order = morton_order((cells + (1 << 15)) & 0xFFFF)
    differences = np.diff(np.hstack([part[rows[sample][order]] for part in flat_sh(frame)]), axis=0)
    weights = np.minimum(importance[sample][order] / (np.quantile(importance[sample], 0.9) + 1e-37), 1) + 1e-6
    differences *= np.sqrt(np.minimum(weights[1:], weights[:-1]))[:, None]
    return (differences.T @ differences).astype(np.float64)


def _quantised(basis: Doubles) -> tuple[Longs, Longs]:
    # An error in the first vectors leaks their large values into all others, so they get more bits.
    precision = np.where(np.arange(len(basis)) < 3, 7, 4)
    shifts = (precision - np.rint(np.log2(np.linalg.norm(basis, axis=1)))).clip(0, 16).astype(np.int64)
    return shifts, np.rint(np.ldexp(basis, shifts[:, None])).astype(np.int64)
