"""Views for a scene that comes without cameras.

Nothing in a splat file says whether it is an object, a room or a wall seen from one side. So views from outside and
from within are all tried as thumbnails, and those that together show the most Gaussians are kept.
"""

from collections.abc import Iterable

import numpy as np

from gsseq.codec.gaussians import Gaussians, empty_gaussians
from gsseq.codec.rendering.camera import Camera, Doubles, look_at
from gsseq.codec.rendering.renderer import blending_weights
from gsseq.codec.workers import Workers

_WIDTH, _HEIGHT, _FOCAL = 640, 480, 520.0
_THUMBNAIL = 0.25
_DIRECTIONS = 20
_DISTANCES = (2.6, 1.4, 0.7, -0.1)
"""From the middle, in scene radii. All cameras face the same way along their line, so the last looks outward."""
_UP = (0, -1, 0)
"""That of COLMAP, whose axes most trainers keep."""


def default_views(gaussians: Gaussians, count: int = 8, workers: Workers | None = None) -> list[Camera]:
    """`count` views of 640 x 480, the most telling first."""
    middle, radius = _extent(gaussians)
    candidates = [
        look_at(eye, eye - radius * direction, _UP, _WIDTH, _HEIGHT, _FOCAL)
        for distance in _DISTANCES
        for direction in _spread_directions()
        for eye in [middle + distance * radius * direction]
    ]
    plain = gaussians.with_sh_degree(0)
    sample = slice(None, None, len(plain) // 100_000 + 1)

    def visibility(camera: Camera) -> Doubles:
        return np.minimum(blending_weights(plain, camera.scaled(_THUMBNAIL))[sample], 1, dtype=np.float64)

    shown = (workers or Workers()).map(visibility, candidates)
    seen, chosen = np.zeros_like(shown[0]), []
    for _ in range(min(count, len(candidates))):
        # The root makes a Gaussian that no chosen view shows worth more than one seen again.
        best = int(np.argmax([np.sqrt(seen + weights).sum() for weights in shown]))
        seen += shown.pop(best)
        chosen.append(candidates.pop(best))
    return chosen


def sequence_views(frames: Iterable[Gaussians], workers: Workers) -> list[Camera]:
    """The default views of the first frame that has Gaussians."""
    return default_views(next(filter(len, frames), empty_gaussians(0, 0)), workers=workers)


def _extent(gaussians: Gaussians) -> tuple[Doubles, float]:
    """The median point, and the radius that holds nine in ten Gaussians; far outliers move neither."""
    finite = np.isfinite(gaussians.positions).all(axis=1)
    if not finite.any():
        return np.zeros(3), 1.0
    positions = gaussians.positions[finite].astype(np.float64)
    middle = np.median(positions, axis=0)
    radius = np.quantile(np.linalg.norm(positions - middle, axis=1), 0.9)
    typical_size = np.exp(np.median(np.nan_to_num(gaussians.scales.max(axis=1)).clip(-20, 20)))
    return middle, float(max(radius, 3 * typical_size, 1e-6 * np.abs(middle).max()))


def _spread_directions() -> Doubles:
    """A golden-angle spiral over the sphere that leaves out the poles, since scenes are seldom shot from there."""
    steps = np.arange(_DIRECTIONS)
    y = np.linspace(-0.7, 0.5, _DIRECTIONS)
    angle, ring = steps * np.pi * (3 - np.sqrt(5)), np.sqrt(1 - y * y)
    return np.column_stack([ring * np.sin(angle), y, -ring * np.cos(angle)])
