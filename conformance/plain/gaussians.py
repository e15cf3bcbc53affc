"""Rows of Gaussians, as the specification's README describes a decoded frame."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

# For each attribute of `widths`, a table with one line for each row.
Gaussians = dict[str, Floats]


def widths(sh_degree: int, scales: int = 3) -> dict[str, int]:
    """The values of each attribute in a row, in the order of S.4."""
    sh_rest = 3 * ((sh_degree + 1) ** 2 - 1)
    return {"positions": 3, "rotations": 4, "scales": scales, "opacities": 1, "sh_dc": 3, "sh_rest": sh_rest}


def no_rows() -> Gaussians:
    return {attribute: np.zeros((0, width), np.float32) for attribute, width in widths(0).items()}


def joined(parts: list[Gaussians]) -> Gaussians:
    return {attribute: np.concatenate([part[attribute] for part in parts]) for attribute in parts[0]}


def with_sh_degree(rows: Gaussians, sh_degree: int) -> Gaussians:
    """The rows with their SH coefficients cut off, or padded with +0."""
    width = widths(sh_degree)["sh_rest"]
    kept = rows["sh_rest"][:, :width]
    return rows | {"sh_rest": np.pad(kept, ((0, 0), (0, width - kept.shape[1])))}
