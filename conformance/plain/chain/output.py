"""From a picture to binary32 values (H.12)."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..gaussians import Floats, Gaussians
from .arithmetic import Quaternion, dot, stretch
from .headers import SliceHeader
from .state import SliceState
from .structure import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, Picture

NATS = float.fromhex("0x1.62e42fefa39efp-13")
MAX = float(np.finfo(np.float32).max)


def output(state: SliceState, picture: Picture) -> Gaussians:
    header = state.header
    rows = list(compress(picture.values, picture.alive))
    coefficients = sh_coefficients(header, f32([row[COLOUR] + row[DETAIL] for row in rows], len(header.basis)))
    return {
        "positions": f32([position(header, row[POSITION]) for row in rows], 3),
        "rotations": f32([rotation(row[ROTATION]) for row in rows], 4),
        "scales": f32([[(header.scale_origin - stretch(-s, 1280)) * NATS for s in row[SCALE]] for row in rows], 3),
        "opacities": f32([[opacity(row[OPACITY][0])] for row in rows], 1),
        "sh_dc": coefficients[:, :3],
        "sh_rest": coefficients[:, 3:],
    }


def f32(rows: Sequence[Sequence[float]], width: int) -> Floats:
    return np.array(rows, np.float32).reshape(len(rows), width)


def position(header: SliceHeader, channels: list[int]) -> list[float]:
    return [min(max(header.origin[axis] + channels[axis] * header.unit, -MAX), MAX) for axis in range(3)]


def opacity(channel: int) -> float:
    bent = stretch(channel + 4096, 2048) - 4096
    fade = -30720 - channel
    return (bent + fade - stretch(fade, 2048)) * NATS


def rotation(channels: Quaternion) -> list[float]:
    q = channels if any(channels) else [1, 0, 0, 0]
    inverse = 1.0 / math.sqrt(dot(q, q))
    return [part * inverse for part in q]


def sh_coefficients(header: SliceHeader, channels: Floats) -> Floats:
    """For all rows and all `j` at once. A matrix product would be free to reorder the sums."""
    size = len(header.basis)
    m = f32([[entry / 2 ** (header.basis_shifts[k] + 12) for entry in header.basis[k]] for k in range(size)], size)
    v = channels.T[:, :, np.newaxis]
    total = np.zeros_like(channels)
    for k in range(0, size, 3):
        total += (m[k] * v[k] + m[k + 1] * v[k + 1]) + m[k + 2] * v[k + 2]
    return total
