"""What the user's cameras see of a frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import SH_DC_BASIS, Floats, Gaussians
from gsseq.codec.payloads.chain.encoding.grid import sample_of
from gsseq.codec.payloads.chain.model.integers import Doubles
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.fast_math import fast_kernel
from gsseq.codec.rendering.harmonics import fill_sh_basis
from gsseq.codec.rendering.renderer import sensitivities
from gsseq.codec.workers import Workers

_LONGEST_SIDE = 1600
_CAMERAS_AT_ONCE = 8


class Seen(NamedTuple):
    halves: Floats
    """(2, 2, N): for the even cameras and the odd, the picture's error for a unit error in geometry, and in colour."""
    sh_metric: Doubles
    """How errors in the SH coefficients of one colour add up. It is the identity if all directions are seen alike."""


def look(frame: Gaussians, cameras: Sequence[Camera], workers: Workers) -> Seen:
    def view(camera: Camera) -> Floats:
        camera = camera.scaled(min(_LONGEST_SIDE / max(camera.width, camera.height), 1))
        return np.array(sensitivities(frame, camera)) / np.float32(camera.width * camera.height * len(cameras))

    halves, rows, shares = np.zeros((2, 2, len(frame)), np.float32), sample_of(len(frame))[::4], list[Floats]()
    for start in range(0, len(cameras), _CAMERAS_AT_ONCE):
        for importance in workers.map(view, cameras[start : start + _CAMERAS_AT_ONCE]):
            halves[len(shares) % 2] += importance
            shares.append(importance[1, rows])
    # Steps even out the importance of the rows that are seen well, so each of those counts the same here.
    colour = halves[:, 1].sum(axis=0, dtype=np.float64)
    weights = np.array(shares) / (colour[rows] + 0.1 * colour.mean() + 1e-300)
    return Seen(halves, _sh_metric(frame.positions[rows], frame.sh_rest.shape[1], cameras, weights))


def _sh_metric(positions: Floats, sh_rest_count: int, cameras: Sequence[Camera], weights: Doubles) -> Doubles:
    metric = 1e-9 * np.eye(sh_rest_count + 1)
    bases = np.full((len(positions), sh_rest_count + 1), SH_DC_BASIS)
    for camera, weight in zip(cameras, weights, strict=True):
        rays = positions - camera.position
        _fill_bases(rays / (np.linalg.norm(rays, axis=1, keepdims=True) + 1e-300), bases)
        metric += np.einsum("ni,nj->ij", bases * weight[:, None], bases)
    return metric / float(metric[0, 0])


@fast_kernel
def _fill_bases(directions: Doubles, bases: Doubles) -> None:
    for row in range(len(directions)):
        fill_sh_basis(directions[row, 0], directions[row, 1], directions[row, 2], bases[row, 1:])
