"""View-dependent colour from real spherical harmonics of degree 0 to 4."""

import numpy as np

from gsseq.codec.gaussians import SH_DC_BASIS, Floats
from gsseq.codec.geometry.golden import GOLDEN_ANGLE
from gsseq.codec.rendering.camera import Doubles
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel


def spread_directions(count: int) -> Doubles:
    """Unit vectors that cover the sphere evenly."""
    y, angles = (2 * np.arange(count) + 1) / count - 1, np.arange(count) * GOLDEN_ANGLE
    return np.column_stack([np.sqrt(1 - y * y) * np.sin(angles), y, -np.sqrt(1 - y * y) * np.cos(angles)])


def sh_bases(directions: Doubles, sh_rest_count: int) -> Doubles:
    """All basis functions, degree 0 included, along each unit vector."""
    bases = np.full((len(directions), sh_rest_count + 1), SH_DC_BASIS)
    _fill_bases(directions, bases)
    return bases


@fast_kernel
def _fill_bases(directions: Doubles, bases: Doubles) -> None:
    for row in range(len(directions)):
        fill_sh_basis(directions[row, 0], directions[row, 1], directions[row, 2], bases[row, 1:])


@fast_inline
def fill_sh_basis(x: float, y: float, z: float, basis: Doubles) -> None:
    """The basis functions above degree 0 along a unit vector; `basis` has room for 0, 3, 8, 15 or 24."""
    xx, yy, zz = x * x, y * y, z * z
    cos2, sin2 = xx - yy, 2 * x * y
    cos3, sin3 = x * cos2 - y * sin2, x * sin2 + y * cos2
    if len(basis) >= 3:
        basis[0] = -0.4886025119 * y
        basis[1] = 0.4886025119 * z
        basis[2] = -0.4886025119 * x
    if len(basis) >= 8:
        basis[3] = 0.5462742153 * sin2
        basis[4] = -1.0925484306 * y * z
        basis[5] = 0.3153915653 * (3 * zz - 1)
        basis[6] = -1.0925484306 * x * z
        basis[7] = 0.5462742153 * cos2
    if len(basis) >= 15:
        basis[8] = -0.5900435899 * sin3
        basis[9] = 1.4453057213 * z * sin2
        basis[10] = -0.4570457995 * (5 * zz - 1) * y
        basis[11] = 0.3731763326 * (5 * zz - 3) * z
        basis[12] = -0.4570457995 * (5 * zz - 1) * x
        basis[13] = 1.4453057213 * z * cos2
        basis[14] = -0.5900435899 * cos3
    if len(basis) >= 24:
        basis[15] = 0.6258357354 * (x * sin3 + y * cos3)
        basis[16] = -1.7701307698 * z * sin3
        basis[17] = 0.4730873479 * (7 * zz - 1) * sin2
        basis[18] = -0.6690465436 * (7 * zz - 3) * z * y
        basis[19] = 0.1057855469 * (35 * zz * zz - 30 * zz + 3)
        basis[20] = -0.6690465436 * (7 * zz - 3) * z * x
        basis[21] = 0.4730873479 * (7 * zz - 1) * cos2
        basis[22] = -1.7701307698 * z * cos3
        basis[23] = 0.6258357354 * (x * cos3 - y * sin3)


@fast_inline
def sh_colour(sh_dc: Floats, sh_rest: Floats, row: int, basis: Doubles) -> tuple[float, float, float]:
    """Red, green and blue of one Gaussian, before negative values are cut off."""
    red = 0.5 + SH_DC_BASIS * sh_dc[row, 0]
    green = 0.5 + SH_DC_BASIS * sh_dc[row, 1]
    blue = 0.5 + SH_DC_BASIS * sh_dc[row, 2]
    for k in range(len(basis)):
        red += basis[k] * sh_rest[row, k, 0]
        green += basis[k] * sh_rest[row, k, 1]
        blue += basis[k] * sh_rest[row, k, 2]
    return red, green, blue
