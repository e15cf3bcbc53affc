"""Frames to and from torch tensors, in the form that `gsplat.rasterization` takes."""

from __future__ import annotations

from dataclasses import replace
from math import isqrt
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from gsseq.bitstream.errors import InputError, MissingExtraError
from gsseq.codec.formats import values
from gsseq.codec.formats.fitting import with_three_scales
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import MAX_SH_DEGREE, Floats, Gaussians

if TYPE_CHECKING:
    import torch


class SplatTensors(TypedDict):
    """Keyword arguments for `gsplat.rasterization` and for `from_tensors`."""

    means: torch.Tensor
    """(N, 3)"""
    quats: torch.Tensor
    """(N, 4) in w, x, y, z order."""
    scales: torch.Tensor
    """(N, 3), linear."""
    opacities: torch.Tensor
    """(N,) from 0 to 1."""
    colors: torch.Tensor
    """(N, (sh_degree + 1)^2, 3) SH coefficients."""
    sh_degree: int


def to_tensors(frame: Gaussians, device: torch.device | str = "cpu") -> SplatTensors:
    """New float32 tensors with scales and opacities activated."""
    try:
        import torch
    except ImportError:
        raise MissingExtraError("converting a frame to tensors", "gpu") from None

    def tensor(array: Floats) -> torch.Tensor:
        return torch.tensor(array, dtype=torch.float32, device=device)

    return SplatTensors(
        means=tensor(frame.positions),
        quats=tensor(frame.rotations),
        scales=tensor(with_three_scales(frame).scales).exp(),
        opacities=tensor(frame.opacities).sigmoid(),
        colors=tensor(np.concatenate([frame.sh_dc[:, None], frame.sh_rest], axis=1)),
        sh_degree=frame.sh_degree,
    )


def from_tensors(
    means: torch.Tensor,
    quats: torch.Tensor,
    scales: torch.Tensor,
    opacities: torch.Tensor,
    colors: torch.Tensor,
    sh_degree: int | None = None,
    *,
    name: str = "",
) -> Frame:
    """A frame with a copy of the values, from tensors on any device and of any float type.

    `colors` is (N, 3) RGB, or (N, K, 3) SH coefficients of which the bands up to `sh_degree` (by default all) count.
    """
    count = len(means)
    linear_scales, alphas = _array(scales, "scales", count, 3), _array(opacities, "opacities", count)
    if (linear_scales < 0).any() or (alphas < 0).any() or (alphas > 1).any():
        raise InputError("scales and opacities must be activated: pass exp(scales) and sigmoid(opacities)")
    gaussians = Gaussians(
        _array(means, "means", count, 3),
        _array(quats, "quats", count, 4),
        values.log_scales(linear_scales),
        values.logit(alphas),
        *_harmonics(colors, count, sh_degree),
    )
    return replace(values.as_frame(gaussians), name=name)


def _harmonics(colors: torch.Tensor, count: int, sh_degree: int | None) -> tuple[Floats, Floats]:
    if colors.ndim != 3:
        return values.sh_dc_of(_array(colors, "colors", count, 3)), np.empty((count, 0, 3), np.float32)
    given = colors.shape[1]
    degree = isqrt(given) - 1 if sh_degree is None else sh_degree
    needed = (degree + 1) ** 2
    if not 0 <= degree <= MAX_SH_DEGREE or needed > given or (sh_degree is None and needed != given):
        raise InputError(f"colors has {given} SH coefficients, which does not suit sh_degree={sh_degree}")
    coefficients = _array(colors, "colors", count, given, 3)
    return coefficients[:, 0], coefficients[:, 1:needed]


def _array(tensor: torch.Tensor, name: str, *shape: int) -> Floats:
    if tuple(tensor.shape) not in (shape, (*shape, 1)):
        raise InputError(f"{name} has shape {tuple(tensor.shape)}, not {shape}")
    array: Floats = tensor.detach().float().cpu().numpy().reshape(shape).copy()
    return array
