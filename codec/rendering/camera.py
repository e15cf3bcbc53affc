"""A pinhole camera whose axes are x right, y down and z forward."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

Doubles = NDArray[np.float64]

LARGEST_SIDE = 16384
BLUR = 0.3
NEAR = 0.01


@dataclass(frozen=True, eq=False)
class Camera:
    """A world point p lies at `rotation @ (p - position)` in the camera. Pixel centres are at half integers."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    rotation: Doubles
    """(3, 3), world to camera."""
    position: Doubles
    """(3,), in the world."""
    blur: float = BLUR
    """Variance in square pixels that is added to every Gaussian on both screen axes."""
    near: float = NEAR
    """Gaussians at a lesser depth are not drawn."""

    def scaled(self, factor: float) -> Camera:
        """The same view with `factor` times as many pixels on each side."""
        width, height = max(1, round(self.width * factor)), max(1, round(self.height * factor))
        x, y = width / self.width, height / self.height
        return replace(self, width=width, height=height, fx=self.fx * x, fy=self.fy * y, cx=self.cx * x, cy=self.cy * y)

    def sampled(self, pixels: float) -> Camera:
        """A view of at most about this many pixels, each a point sample of this one's picture."""
        smaller = self.scaled(min(sqrt(pixels / (self.width * self.height)), 1))
        return replace(smaller, blur=self.blur * smaller.fx * smaller.fy / (self.fx * self.fy))


def look_at(
    position: ArrayLike, target: ArrayLike, up: ArrayLike, width: int, height: int, focal: float, near: float = NEAR
) -> Camera:
    """A centred camera. `up` must not lie along the line of sight."""
    eye = np.array(position, np.float64)
    forward = np.asarray(target, np.float64) - eye
    right = np.cross(forward, np.asarray(up, np.float64))
    axes = np.array([right, np.cross(forward, right), forward])
    rotation = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    return Camera(width, height, focal, focal, width / 2, height / 2, rotation, eye, near=near)


def checked_camera(size: ArrayLike, intrinsics: ArrayLike, to_world: ArrayLike, position: ArrayLike) -> Camera:
    """From a file's (width, height), (fx, fy, cx, cy) and camera-to-world pose; ValueError says what is wrong."""
    width, height = _numbers(size, (2,), "the width and height")
    fx, fy, cx, cy = _numbers(intrinsics, (4,), "the focal lengths and principal point").tolist()
    rotation = np.ascontiguousarray(_numbers(to_world, (3, 3), "the rotation").T)
    if not all(1 <= side <= LARGEST_SIDE and side == round(side) for side in (width, height)):
        raise ValueError(f"its size, {width:g} x {height:g}, must be whole numbers from 1 to {LARGEST_SIDE}")
    if min(fx, fy) <= 0:
        raise ValueError("its focal length is not positive")
    if np.abs(rotation).max() > 2 or np.abs(rotation @ rotation.T - np.eye(3)).max() > 0.02:
        raise ValueError("its rotation matrix is not orthonormal")
    if np.linalg.det(rotation) < 0:
        raise ValueError("its rotation matrix is a reflection")
    return Camera(int(width), int(height), fx, fy, cx, cy, rotation, _numbers(position, (3,), "the position"))


def _numbers(values: ArrayLike, shape: tuple[int, ...], what: str) -> Doubles:
    complaint = ValueError(f"{what} must be {' x '.join(map(str, shape))} finite numbers")
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise complaint from None
    if array.shape != shape or not np.isfinite(array).all():
        raise complaint
    return array
