"""The values by which a Gaussian is recognised, packed into one row."""

from math import log

import numpy as np

from gsseq.bitstream.jit import inline, kernel, read_only
from gsseq.codec.gaussians import Floats, Gaussians, Rows

# First columns of each part. ORIGIN is the position less the local motion, once that is known.
POSITION, ORIGIN, ROTATION, SCALE, OPACITY, COLOUR, SH, LOG_AREA = 0, 3, 6, 10, 13, 14, 17, 23
FEATURES = 24

Arrays = tuple[Floats, Floats, Floats, Floats, Floats, Floats]

_LOG2_AREA_PER_SCALE = np.float32(2 / log(2))


def feature_arrays(gaussians: Gaussians, with_sh: bool) -> Arrays:
    """A frame as `load_features` takes it."""
    sh = gaussians.sh_rest if with_sh else gaussians.sh_rest[:, :0]
    arrays = (*gaussians.arrays()[:5], sh)
    views = [read_only(np.ascontiguousarray(array).reshape(len(gaussians), -1)) for array in arrays]
    return views[0], views[1], views[2], views[3], views[4], views[5]


@inline
def load_features(arrays: Arrays, row: int, out: Floats, at: int) -> None:
    positions, rotations, scales, opacities, colours, sh = arrays
    for k in range(3):
        out[at, POSITION + k] = out[at, ORIGIN + k] = positions[row, k]
        out[at, SCALE + k] = scales[row, k]
        out[at, COLOUR + k] = colours[row, k]
    length = np.float32(1e-36)
    for k in range(4):
        length += rotations[row, k] * rotations[row, k]
    to_unit = np.copysign(np.float32(1) / np.sqrt(length), rotations[row, 0])
    for k in range(4):
        out[at, ROTATION + k] = rotations[row, k] * to_unit
    out[at, OPACITY] = opacities[row, 0]
    for k in range(LOG_AREA - SH):
        out[at, SH + k] = sh[row, k] if sh.shape[1] else np.float32(0)
    out[at, LOG_AREA] = max(scales[row, 0], scales[row, 1], scales[row, 2]) * _LOG2_AREA_PER_SCALE


@inline
def look_alike(previous: Arrays, source: int, current: Arrays, row: int) -> bool:
    """Whether scales, opacity and colour are all equal."""
    equal = previous[3][source, 0] == current[3][row, 0]
    for k in range(3):
        equal &= (previous[2][source, k] == current[2][row, k]) & (previous[4][source, k] == current[4][row, k])
    return bool(equal)


@kernel
def _load_rows(arrays: Arrays, rows: Rows, out: Floats) -> None:
    for at in range(len(rows)):
        load_features(arrays, rows[at], out, at)


def features(arrays: Arrays, rows: Rows) -> Floats:
    out = np.empty((len(rows), FEATURES), np.float32)
    _load_rows(arrays, rows, out)
    return out
