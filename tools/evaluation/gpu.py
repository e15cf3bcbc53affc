"""Rendering through gsplat on a CUDA device. Only gseval imports this, and only when it is about to use it."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock
from typing import Any

import gsplat
import numpy as np
import torch

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.tensors import to_tensors

# gsplat builds its kernels on first use, which two threads must not start at once.
_DEVICE_LOCK = Lock()


def has_cuda() -> bool:
    return bool(torch.cuda.is_available())


def gsplat_painter(gaussians: Gaussians, device: str = "cuda") -> Callable[[Camera], Floats]:
    """A function that renders the set, which is copied to the device once."""

    def tensor(array: Any) -> Any:
        return torch.tensor(np.asarray(array, np.float32), device=device)

    drawn = gaussians.take(_drawable_rows(gaussians))
    flat = np.pad(drawn.scales, ((0, 0), (0, 3 - drawn.scales.shape[1])), constant_values=-np.inf)
    scene = to_tensors(replace(drawn, scales=flat), device)

    def paint(camera: Camera) -> Floats:
        if not len(drawn):
            return np.zeros((camera.height, camera.width, 3), np.float32)
        view = np.eye(4)
        view[:3, :3], view[:3, 3] = camera.rotation, -camera.rotation @ camera.position
        lens = [[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]]
        with _DEVICE_LOCK, torch.no_grad():
            pictures, _, _ = gsplat.rasterization(
                **scene,
                viewmats=tensor([view]),
                Ks=tensor([lens]),
                width=camera.width,
                height=camera.height,
                near_plane=camera.near,
                eps2d=camera.blur,
            )
        return np.ascontiguousarray(pictures[0].cpu().numpy(), np.float32)

    return paint


def _drawable_rows(gaussians: Gaussians) -> Any:
    """As on the CPU: an opacity may be infinite and a scale minus infinity, and nothing else may be."""
    bounded = (gaussians.positions, gaussians.rotations, gaussians.sh_dc, gaussians.sh_rest)
    finite = [np.isfinite(array).all(axis=tuple(range(1, array.ndim))) for array in bounded]
    sized = (gaussians.scales < np.inf).all(axis=1)
    return np.flatnonzero(np.all([*finite, sized, ~np.isnan(gaussians.opacities), gaussians.rotations.any(axis=1)], 0))
