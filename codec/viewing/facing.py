"""Sorts Gaussians into kinds by where they are seen from. Each kind has its own measure of an error in SH."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import SH_DC_BASIS, Floats, Gaussians, sh_rest_count
from gsseq.codec.rendering.camera import Doubles
from gsseq.codec.rendering.harmonics import sh_bases, spread_directions

Kinds = NDArray[np.int32]

_AXES = spread_directions(32)
_LENGTHS = np.array([0.25, 0.48, 0.65, 0.8])
"""The least length of the mean ray for each of the `_CONCENTRATIONS`. Kind 0 is seen from all sides."""
_CONCENTRATIONS = np.array([1.2, 2.3, 3.8, 6.5])
_FROM_ANYWHERE = 0.04
"""The share of views that is expected from sides that the survey did not try."""

KIND_COUNT = 1 + len(_AXES) * len(_LENGTHS)


def kinds_of(facing: Floats) -> Kinds:
    if not facing.any():
        return np.zeros(len(facing), np.int32)
    rings = np.searchsorted(_LENGTHS, np.linalg.norm(facing, axis=1))
    axes = (facing @ _AXES.T.astype(np.float32)).argmax(axis=1)
    return np.where(rings > 0, 1 + (rings - 1) * len(_AXES) + axes, 0).astype(np.int32)


@cache
def sh_metrics(rest_count: int) -> Doubles:
    """For each kind, how errors in the coefficients of one colour add up. That of kind 0 is the identity."""
    rays = spread_directions(600)
    densities = np.exp(_CONCENTRATIONS[:, None, None] * (_AXES @ rays.T)).reshape(-1, len(rays))
    densities /= densities.sum(axis=1, keepdims=True)
    bases, identity = sh_bases(rays, rest_count) / SH_DC_BASIS, np.eye(rest_count + 1)
    products = (bases[:, :, None] * bases[:, None, :]).reshape(len(rays), -1)
    metrics = (densities @ products).reshape(-1, *identity.shape)
    return np.concatenate([[identity], metrics + _FROM_ANYWHERE * (identity - metrics)])


def mean_metric(kinds: Kinds, rest_count: int) -> Doubles:
    return np.tensordot(np.bincount(kinds, minlength=KIND_COUNT) / len(kinds), sh_metrics(rest_count), 1)


def folded(frame: Gaussians, sh_degree: int, kinds: Kinds) -> Gaussians:
    """At a lower degree, with the coefficients that best give each row's colours from the side where it is seen."""
    if frame.sh_degree <= sh_degree:
        return frame
    low, metrics = sh_rest_count(sh_degree) + 1, sh_metrics(frame.sh_rest.shape[1])
    folds = np.linalg.solve(metrics[:, :low, :low], metrics[:, :low, low:]).astype(np.float32)
    kept = np.concatenate([frame.sh_dc[:, None], frame.sh_rest[:, : low - 1]], axis=1)
    with np.errstate(all="ignore"):
        kept += folds[kinds] @ frame.sh_rest[:, low - 1 :]
    return Gaussians(
        frame.positions, frame.rotations, frame.scales, frame.opacities, kept[:, 0].copy(), kept[:, 1:].copy()
    )
