"""The sample's scene: a bouncing ball, a tumbling ring and a waving flag on a tiled floor. Up is -y, as in COLMAP.

Each surface maps coordinates u and v in 0..1, and a time in seconds, to positions; and u and v to colours.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, pi, sin
from scipy.spatial.transform import Rotation

from gsseq.codec.rendering.camera import Doubles


@dataclass(frozen=True)
class Surface:
    share: float
    """Of the Gaussians."""
    area: float
    place: Callable[[Doubles, Doubles, float], Doubles]
    colour: Callable[[Doubles, Doubles], Doubles]


def _floor(u: Doubles, v: Doubles, time: float) -> Doubles:
    radius = 1.6 * np.sqrt(u)
    return np.column_stack([radius * cos(2 * pi * v), np.zeros_like(u), radius * sin(2 * pi * v)])


def _floor_colour(u: Doubles, v: Doubles) -> Doubles:
    tiles = np.floor(_floor(u, v, 0) / 0.4).sum(axis=1) % 2
    return np.where(tiles[:, None], (0.72, 0.68, 0.6), (0.22, 0.27, 0.33)) * (1 - 0.5 * u[:, None])


def _ball(u: Doubles, v: Doubles, time: float) -> Doubles:
    height = 2 * u - 1
    ring = np.sqrt(1 - height**2)
    sphere = 0.28 * np.column_stack([ring * cos(2 * pi * v), height, ring * sin(2 * pi * v)])
    centre = (-0.75 + 0.25 * sin(1.5 * time), -0.28 - 0.6 * abs(sin(pi * time + 0.5)), -0.3)
    return np.asarray(Rotation.from_rotvec((0.6 + time, 1.5 * time, 0.4)).apply(sphere) + centre)


def _ball_colour(u: Doubles, v: Doubles) -> Doubles:
    panels = np.array([(0.9, 0.15, 0.12), (0.95, 0.93, 0.88), (0.98, 0.7, 0.1)])
    return np.asarray(panels[(6 * v).astype(int) % 3])


def _ring(u: Doubles, v: Doubles, time: float) -> Doubles:
    reach = 0.36 + 0.11 * cos(2 * pi * v)
    torus = np.column_stack([reach * cos(2 * pi * u), reach * sin(2 * pi * u), 0.11 * sin(2 * pi * v)])
    return np.asarray(
        Rotation.from_euler("zy", (0.8 * time, 1.2 * time - 0.4)).apply(torus) + np.array([0.7, -0.5, -0.3])
    )


def _ring_colour(u: Doubles, v: Doubles) -> Doubles:
    rainbow = 0.55 + 0.4 * cos(2 * pi * (u[:, None] + np.array([0, 1 / 3, 2 / 3])))
    return np.asarray(rainbow * (0.8 + 0.2 * sin(2 * pi * (8 * u + v)))[:, None])


def _flag(u: Doubles, v: Doubles, time: float) -> Doubles:
    return np.column_stack([1.4 * u - 0.7, 0.8 * v - 1.3 + 0.1 * u**2, 0.7 + 0.15 * u * sin(8 * u + 2 * v - 5 * time)])


def _flag_colour(u: Doubles, v: Doubles) -> Doubles:
    disc = np.hypot(1.4 * (u - 0.5), 0.8 * (v - 0.5)) < 0.22
    stripes = np.where((5 * v[:, None]).astype(int) % 2, (0.45, 0.25, 0.7), (0.1, 0.65, 0.62))
    return np.where(disc[:, None], (0.95, 0.93, 0.88), stripes)


def _pole(u: Doubles, v: Doubles, time: float) -> Doubles:
    return np.column_stack([0.02 * cos(2 * pi * v) - 0.72, -1.35 * u, 0.02 * sin(2 * pi * v) + 0.7])


def _pole_colour(u: Doubles, v: Doubles) -> Doubles:
    return np.outer(0.7 + 0.2 * cos(2 * pi * v), (0.8, 0.8, 0.85))


SURFACES = (
    Surface(0.44, 8.0, _floor, _floor_colour),
    Surface(0.15, 1.0, _ball, _ball_colour),
    Surface(0.20, 1.6, _ring, _ring_colour),
    Surface(0.17, 1.2, _flag, _flag_colour),
    Surface(0.04, 0.17, _pole, _pole_colour),
)
