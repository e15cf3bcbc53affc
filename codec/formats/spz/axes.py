"""The axes of SPZ files. Its specification has right-up-back, but most programs keep PLY's right-down-front."""

import numpy as np

from gsseq.bitstream.errors import UsageError
from gsseq.codec.formats.suffixes import SPZ_AXES
from gsseq.codec.gaussians import MAX_SH_DEGREE, Floats, Gaussians

RIGHT_UP_BACK = 4
RIGHT_DOWN_FRONT = 6
LEFT_UP_FRONT = 7
MIRRORED_AXES = range(1, 9)
"""The axis systems that differ from PLY's in signs alone."""


def untagged_axes(choice: str | None) -> int:
    """The axes of a file that names none, by --spz-axes."""
    if choice is not None and choice not in SPZ_AXES:
        raise UsageError(f"--spz-axes is {' or '.join(SPZ_AXES)}, not {choice!r}")
    return RIGHT_UP_BACK if choice == "rub" else RIGHT_DOWN_FRONT


def flipped(gaussians: Gaussians, axes: int = RIGHT_UP_BACK) -> Gaussians:
    """The set taken from PLY's axes to the given ones, or back (Z.5)."""
    is_right, is_up, is_front = ((axes - 1) >> bit & 1 for bit in range(3))
    x, y, z = 1 if is_right else -1, -1 if is_up else 1, 1 if is_front else -1
    sh_signs = [
        x ** (abs(order) + (order < 0)) * y ** (order < 0) * z ** (degree + abs(order))
        for degree in range(1, MAX_SH_DEGREE + 1)
        for order in range(-degree, degree + 1)
    ]
    if axes == RIGHT_UP_BACK:
        sh_signs[-1] = -1  # Against symmetry, but it is what Niantic's library writes and reads.
    return Gaussians(
        _signed(gaussians.positions, np.array([x, y, z], np.float32)),
        _signed(gaussians.rotations, np.array([1, y * z, x * z, x * y], np.float32)),
        gaussians.scales,
        gaussians.opacities,
        gaussians.sh_dc,
        _signed(
            gaussians.sh_rest, np.array([[sign] * 3 for sign in sh_signs], np.float32)[: gaussians.sh_rest.shape[1]]
        ),
    )


def _signed(values: Floats, signs: Floats) -> Floats:
    return values * signs + np.float32(0)  # Adding zero turns a negative zero into a positive one.
