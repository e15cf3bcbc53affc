"""A set of Gaussians as numpy arrays: what payload codecs and the renderer work on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Rows = NDArray[np.int64]

MAX_SH_DEGREE = 4
SH_DC_BASIS = 0.28209479177387814
ATTRIBUTES = ("positions", "rotations", "scales", "opacities", "sh_dc", "sh_rest")


def sh_rest_count(sh_degree: int) -> int:
    """Coefficients per colour above degree 0."""
    return (sh_degree + 1) ** 2 - 1


@dataclass(frozen=True, eq=False)
class Gaussians:
    """C-contiguous float32 arrays with the values that a trainer's PLY file holds.

    Sets may share arrays, so never write into one.
    """

    positions: Floats
    """(N, 3)"""
    rotations: Floats
    """(N, 4) quaternions in w, x, y, z order, of any length."""
    scales: Floats
    """(N, 3) natural logarithms. A frame of 2D Gaussians has (N, 2); codecs always get three."""
    opacities: Floats
    """(N,) logits."""
    sh_dc: Floats
    """(N, 3)"""
    sh_rest: Floats
    """(N, K, 3) with K = 0, 3, 8, 15 or 24."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def sh_degree(self) -> int:
        return isqrt(self.sh_rest.shape[1] + 1) - 1

    def arrays(self) -> tuple[Floats, ...]:
        """The six arrays in the order of ATTRIBUTES."""
        return tuple(getattr(self, name) for name in ATTRIBUTES)

    def take(self, rows: NDArray[np.integer[Any]]) -> Gaussians:
        return Gaussians(*(np.take(array, rows, axis=0) for array in self.arrays()))

    def with_sh_degree(self, sh_degree: int) -> Gaussians:
        """The same set with SH bands cut off or padded with zeros."""
        count, sh_rest = sh_rest_count(sh_degree), self.sh_rest
        if count != sh_rest.shape[1]:
            sh_rest = np.zeros((len(self), count, 3), np.float32)
            sh_rest[:, : self.sh_rest.shape[1]] = self.sh_rest[:, :count]
        return Gaussians(self.positions, self.rotations, self.scales, self.opacities, self.sh_dc, sh_rest)


def empty_gaussians(count: int, sh_degree: int) -> Gaussians:
    """A set whose values are yet to be filled in."""
    shapes = ((3,), (4,), (3,), (), (3,), (sh_rest_count(sh_degree), 3))
    return Gaussians(*(np.empty((count, *shape), np.float32) for shape in shapes))


def concatenate(parts: Sequence[Gaussians]) -> Gaussians:
    """One or more sets joined in order, at the highest SH degree among them."""
    sh_degree = max(part.sh_degree for part in parts)
    columns = zip(*(part.with_sh_degree(sh_degree).arrays() for part in parts), strict=True)
    return Gaussians(*(np.concatenate(arrays) for arrays in columns))
