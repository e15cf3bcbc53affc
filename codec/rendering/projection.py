"""Gaussians as one camera sees them: ellipses with a depth and a colour (gsplat's "classic" pinhole projection)."""

from dataclasses import dataclass
from math import exp, log, sqrt
from typing import Any

import numpy as np

from gsseq.bitstream.jit import read_only
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.rendering.camera import Camera, Doubles
from gsseq.codec.rendering.fast_math import fast_inline, fast_kernel
from gsseq.codec.rendering.harmonics import fill_sh_basis, sh_colour
from gsseq.codec.workers import Workers

FAR = 1e10
FAINTEST_ALPHA = 1 / 255
FAINTEST_LOGIT = log(1 / 254)

# The columns of a projection's table.
X, Y, CONIC_XX, CONIC_XY, CONIC_YY, LOG_OPACITY, RED, GREEN, BLUE, DEPTH, RADIUS_X, RADIUS_Y = range(12)

_FRUSTUM_MARGIN = 0.15
_LARGEST_VALUE = 1e30
_ROWS_PER_TASK = 1 << 15

Lens = tuple[float, float, float, float, float, float, float, float]
_Vector = tuple[float, float, float]
_Pair = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Projection:
    """One row for each Gaussian. It is all zero if the Gaussian is out of view, too faint or not finite."""

    table: Floats

    @property
    def centres(self) -> Floats:
        return self.table[:, X : Y + 1]

    @property
    def conics(self) -> Floats:
        """The xx, xy and yy entries of the inverse covariance on screen."""
        return self.table[:, CONIC_XX : CONIC_YY + 1]

    @property
    def colours(self) -> Floats:
        return self.table[:, RED : BLUE + 1]

    @property
    def depths(self) -> Floats:
        return self.table[:, DEPTH]

    def front_to_back(self) -> Rows:
        """The visible rows by rising depth; equal depths keep their order."""
        rows = np.flatnonzero(self.depths > 0)
        # Positive floats sort like their bits, and a plain sort of unique keys is far faster than a stable one.
        keys = self.depths[rows].view(np.int32).astype(np.int64) << 32 | rows
        keys.sort()
        return keys & 0xFFFFFFFF


def pose_and_lens(camera: Camera) -> tuple[Doubles, Lens]:
    """A camera as kernels take it: its rotation above its position, and its other numbers."""
    size, focal = (float(camera.width), float(camera.height)), (float(camera.fx), float(camera.fy))
    lens = (*size, *focal, float(camera.cx), float(camera.cy), float(camera.blur), float(camera.near))
    return np.ascontiguousarray(np.vstack([camera.rotation, camera.position]), np.float64), lens


def project(gaussians: Gaussians, camera: Camera, workers: Workers | None = None) -> Projection:
    table = np.zeros((len(gaussians), RADIUS_Y + 1), np.float32)
    arrays: list[Any] = [read_only(np.ascontiguousarray(array, np.float32)) for array in gaussians.arrays()]
    pose, lens = pose_and_lens(camera)

    def project_part(start: int) -> None:
        part = slice(start, start + _ROWS_PER_TASK)
        basis = np.empty(gaussians.sh_rest.shape[1])
        arguments: list[Any] = [*(array[part] for array in arrays), pose, lens, basis, table[part]]
        _project_rows(*arguments)

    (workers or Workers()).map(project_part, range(0, len(gaussians), _ROWS_PER_TASK))
    return Projection(table)


@fast_inline
def rotate(pose: Doubles, x: float, y: float, z: float) -> _Vector:
    return (
        pose[0, 0] * x + pose[0, 1] * y + pose[0, 2] * z,
        pose[1, 0] * x + pose[1, 1] * y + pose[1, 2] * z,
        pose[2, 0] * x + pose[2, 1] * y + pose[2, 2] * z,
    )


@fast_inline
def principal_axes(rotations: Floats, row: int) -> tuple[_Vector, _Vector, _Vector]:
    """The columns of a quaternion's matrix; NaN for a zero quaternion, which gsplat does not draw either."""
    w, x = np.float64(rotations[row, 0]), np.float64(rotations[row, 1])
    y, z = np.float64(rotations[row, 2]), np.float64(rotations[row, 3])
    k = 2 / (w * w + x * x + y * y + z * z)
    return (
        (1 - k * (y * y + z * z), k * (x * y + w * z), k * (x * z - w * y)),
        (k * (x * y - w * z), 1 - k * (x * x + z * z), k * (y * z + w * x)),
        (k * (x * z + w * y), k * (y * z - w * x), 1 - k * (x * x + y * y)),
    )


@fast_inline
def _on_screen(pose: Doubles, axis: _Vector, slopes: _Pair, zoom: _Pair) -> _Pair:
    x, y, z = rotate(pose, *axis)
    return zoom[0] * (x - slopes[0] * z), zoom[1] * (y - slopes[1] * z)


@fast_inline
def screen_axes(rotations: Floats, row: int, pose: Doubles, lens: Lens, centre: _Vector) -> tuple[_Pair, _Pair, _Pair]:
    """A unit along each of a Gaussian's axes, in pixels."""
    width, height, fx, fy, cx, cy, _, _ = lens
    x, y, z = centre
    slope_x = min(max(x / z, -(cx + _FRUSTUM_MARGIN * width) / fx), ((1 + _FRUSTUM_MARGIN) * width - cx) / fx)
    slope_y = min(max(y / z, -(cy + _FRUSTUM_MARGIN * height) / fy), ((1 + _FRUSTUM_MARGIN) * height - cy) / fy)
    (a, b, c), slopes, zoom = principal_axes(rotations, row), (slope_x, slope_y), (fx / z, fy / z)
    return _on_screen(pose, a, slopes, zoom), _on_screen(pose, b, slopes, zoom), _on_screen(pose, c, slopes, zoom)


@fast_inline
def _screen_covariance(
    rotations: Floats, scales: Floats, row: int, pose: Doubles, lens: Lens, centre: _Vector
) -> _Vector:
    """The xx, xy and yy entries. A Gaussian with two scales is flat."""
    axes, blur = screen_axes(rotations, row, pose, lens, centre), lens[6]
    xx, xy, yy = blur, 0.0, blur
    for k in range(scales.shape[1]):
        size = exp(scales[row, k])
        u, v = size * axes[k][0], size * axes[k][1]
        xx, xy, yy = xx + u * u, xy + u * v, yy + v * v
    return xx, xy, yy


@fast_kernel
def _project_rows(
    positions: Floats,
    rotations: Floats,
    scales: Floats,
    opacities: Floats,
    sh_dc: Floats,
    sh_rest: Floats,
    pose: Doubles,
    lens: Lens,
    basis: Doubles,
    table: Floats,
) -> None:
    """Every test is written so that NaN fails it."""
    width, height, fx, fy, cx, cy, _, near = lens
    for row in range(len(table)):
        dx, dy, dz = positions[row, 0] - pose[3, 0], positions[row, 1] - pose[3, 1], positions[row, 2] - pose[3, 2]
        x, y, z = rotate(pose, dx, dy, dz)
        opacity = 1.0 / (1.0 + exp(-opacities[row]))
        if not (near <= z <= FAR and opacity >= FAINTEST_ALPHA):
            continue
        xx, xy, yy = _screen_covariance(rotations, scales, row, pose, lens, (x, y, z))
        determinant = xx * yy - xy * xy
        reach = 2 * log(opacity / FAINTEST_ALPHA)
        radius_x, radius_y = sqrt(reach * xx), sqrt(reach * yy)
        u, v = fx * x / z + cx, fy * y / z + cy
        on_screen = -radius_x < u < width + radius_x and -radius_y < v < height + radius_y
        if not (on_screen and 0 < determinant < _LARGEST_VALUE):
            continue
        distance = sqrt(dx * dx + dy * dy + dz * dz)
        fill_sh_basis(dx / distance, dy / distance, dz / distance, basis)
        red, green, blue = sh_colour(sh_dc, sh_rest, row, basis)
        if not abs(red) + abs(green) + abs(blue) < _LARGEST_VALUE:
            continue
        out = table[row]
        out[X], out[Y], out[DEPTH], out[LOG_OPACITY] = u, v, z, reach / 2 + log(FAINTEST_ALPHA)
        out[CONIC_XX], out[CONIC_XY], out[CONIC_YY] = yy / determinant, -xy / determinant, xx / determinant
        out[RED], out[GREEN], out[BLUE] = max(red, 0.0), max(green, 0.0), max(blue, 0.0)
        out[RADIUS_X], out[RADIUS_Y] = radius_x, radius_y
