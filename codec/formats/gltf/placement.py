"""Moves Gaussians by a node's transform: positions, orientations, sizes and SH together."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.jit import kernel
from gsseq.codec.formats.documents import Document
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.harmonics import fill_sh_basis

Matrix = NDArray[np.float64]


def node_matrix(node: Document) -> Matrix:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(node.get("rotation", [0, 0, 0, 1])).as_matrix() * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def placed(gaussians: Gaussians, matrix: Matrix) -> Gaussians:
    linear = matrix[:3, :3]
    size = np.cbrt(np.linalg.det(linear))
    if not (size > 0 and np.allclose(linear @ linear.T / size**2, np.eye(3), atol=1e-4)):
        raise InputError("a glTF node mirrors its Gaussians or scales them unevenly, which is not supported")
    x, y, z, w = Rotation.from_matrix(linear / size).as_quat()
    product = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
    return Gaussians(
        (gaussians.positions @ linear.T + matrix[:3, 3]).astype(np.float32),
        (gaussians.rotations @ product.T).astype(np.float32),
        gaussians.scales + np.float32(np.log(size)),
        gaussians.opacities,
        gaussians.sh_dc,
        _sh_rotation(linear / size, gaussians.sh_rest.shape[1]) @ gaussians.sh_rest,
    )


def _sh_rotation(rotation: Matrix, count: int) -> Floats:
    """The matrix that gives a turned Gaussian, along each turned direction, the colour that it had before."""
    directions = np.random.default_rng(0).normal(size=(64, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    before, after = np.empty((2, len(directions), count))
    _fill_bases(directions, before)
    _fill_bases(directions @ rotation.T, after)
    # Rounding clears the solver's noise, so a half turn changes only signs and zero bands stay zero.
    return np.linalg.lstsq(after, before)[0].round(8).astype(np.float32)


@kernel
def _fill_bases(directions: Matrix, bases: Matrix) -> None:
    for row in range(len(directions)):
        fill_sh_basis(directions[row, 0], directions[row, 1], directions[row, 2], bases[row])
