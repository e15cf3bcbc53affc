"""Where a viewer would stand: around an object, inside a room, or in front of a one-sided capture.

Nothing in a splat file says which it is. But a trainer keeps the Gaussians that its cameras saw, so the places from
which thumbnails show most of them unhidden are those that the scene was made for.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.rendering.camera import NEAR, Camera, Doubles, look_at
from gsseq.codec.rendering.extent import Extent, extent_of
from gsseq.codec.rendering.harmonics import spread_directions
from gsseq.codec.rendering.projection import CONIC_XX, CONIC_XY, CONIC_YY, LOG_OPACITY, X, Y, project
from gsseq.codec.rendering.renderer import Raster
from gsseq.codec.rendering.shares import ENERGY, shares_of
from gsseq.codec.rendering.upright import USUAL_UP, find_up
from gsseq.codec.workers import Workers

SIDE = 1024
"""Of a view, in pixels. The subject about fills it."""


class Stance(NamedTuple):
    distance: float
    """From the middle, in radii."""
    focal: float
    """In sides of the picture."""
    interest: float
    """How far the eye turns from the middle to the busiest place."""


AROUND, IN_FRONT, INSIDE = Stance(2.6, 1.2, 0), Stance(1.25, 0.8, 0.5), Stance(0.82, 0.65, 1)

_MAYBE_ROOM, _ROOM = 1.1, 1.7
"""How much more shows from inside. What may be either is seen both ways."""
_INTERIOR, _LEAST_CONTENTS = 0.7, 0.03
"""A hollow object also shows more from inside, but has nothing in it."""
_ONE_SIDED = 0.5
"""The length of the mean direction of view beyond which a capture has one side."""
_LEAST_WEIGHT = 0.02
_POLAR_WEIGHT = 0.25
"""Viewers look from straight above or below this much less often than from the side."""
_VIEWS_PER_POLE = 14
"""An object may always be turned over, so one view in this many is from below or above, whatever shows there."""
_FRONT = np.array([0.0, 0, -1])
"""The first camera of most captures looks along z."""


def _axes_and_diagonals() -> Doubles:
    """Each has its opposite seven places on."""
    half = np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0], [1, -1, -1], [-1, -1, -1], [1, -1, 1], [-1, -1, 1]])
    return np.asarray(np.vstack([half, -half]) / np.linalg.norm(np.vstack([half, half]), axis=1, keepdims=True))


_DIRECTIONS, _PROBES = spread_directions(400), _axes_and_diagonals()
_NEARNESS = np.exp(12 * (_DIRECTIONS @ _DIRECTIONS.T - 1))


@dataclass(frozen=True, eq=False)
class Stage:
    extent: Extent
    up: Doubles
    stance: Stance
    weights: Doubles
    """How often a viewer stands in each of a fixed set of directions from the middle."""
    front: Doubles
    """The direction from which to open."""

    @property
    def target(self) -> Doubles:
        return _target(self.extent, self.stance)

    def view(self, direction: Doubles, extent: Extent | None = None) -> Camera:
        """`extent` is that of a later frame, in which the subject may have moved."""
        return _view(extent or self.extent, self.stance, direction, self.up)

    def directions(self, count: int) -> Doubles:
        """The front, then always the direction that the earlier ones have neglected most."""
        wanted, chosen = _NEARNESS @ self.weights, [self.front]
        debt = 2 * wanted - np.exp(12 * (_DIRECTIONS @ self.front - 1))
        while len(chosen) < count:
            turn, place = divmod(len(chosen), _VIEWS_PER_POLE)
            is_polar = self.stance == AROUND and place == _VIEWS_PER_POLE // 2
            pole = _DIRECTIONS @ (self.up if turn % 2 else -self.up) > 0.94
            best = int((np.where(pole, debt, -np.inf) if is_polar else debt).argmax())
            chosen.append(_DIRECTIONS[best])
            debt += wanted - _NEARNESS[best]
        return np.array(chosen)


def plain_stage(sample: Gaussians) -> Stage:
    """An object that is seen from all sides. It takes no rendering."""
    up = find_up(sample) if len(sample) else USUAL_UP
    return _stage(extent_of(sample), up, AROUND, np.ones(len(_DIRECTIONS)), np.ones(len(_DIRECTIONS)))


def find_stages(sample: Gaussians, workers: Workers) -> list[Stage]:
    """The likeliest first."""
    extent, pixels = extent_of(sample), 1024 + len(sample)

    def probe(stance: Stance) -> Doubles:
        views = [_view(extent, stance, direction, USUAL_UP).sampled(pixels) for direction in _PROBES]
        return np.array(workers.map(lambda view: _unhidden(sample, view) + 1e-9, views))

    if not len(sample):
        return [plain_stage(sample)]
    around, inside = probe(AROUND), probe(INSIDE)
    contents = np.mean(np.linalg.norm(sample.positions - extent.middle, axis=1) < _INTERIOR * extent.radius)
    advantage = inside.mean() / around.mean() if contents > _LEAST_CONTENTS else 0
    stages = [] if advantage > _ROOM else [_outside(sample, extent, around)]
    if advantage > _MAYBE_ROOM:
        weights = np.minimum(2 * inside / np.median(inside), 1)
        stages.append(_stage(extent, find_up(sample), INSIDE, _smoothed(weights), _smoothed(inside)))
    return stages


def _outside(sample: Gaussians, extent: Extent, shown: Doubles) -> Stage:
    # A flat thing shows little edge on, but as much from either edge. Only the opposite view tells a back.
    weights = np.minimum(1.5 * shown / np.roll(shown, len(shown) // 2), 1) ** 2 * np.minimum(6 * shown / shown.max(), 1)
    facing = shown @ _PROBES / shown.sum()
    if np.linalg.norm(facing) < _ONE_SIDED:
        return _stage(extent, find_up(sample), AROUND, _smoothed(weights), _smoothed(shown))
    front = facing / np.linalg.norm(facing)
    cone = np.exp(12 * (_DIRECTIONS @ front - 1))
    return _stage(extent, find_up(sample, front), IN_FRONT, cone + 0.03 * _smoothed(weights), cone)


def _stage(extent: Extent, up: Doubles, stance: Stance, weights: Doubles, appeal: Doubles) -> Stage:
    rises = _DIRECTIONS @ up
    weights = np.maximum(weights, 0 if stance is IN_FRONT else _LEAST_WEIGHT)
    weights *= _POLAR_WEIGHT + (1 - _POLAR_WEIGHT) * np.exp(-(((rises - 0.15) / 0.5) ** 2))
    habit = 1.2 + 0.2 * _DIRECTIONS @ (_FRONT if abs(_FRONT @ up) < 0.7 else USUAL_UP)
    best = _DIRECTIONS[(appeal * habit * np.exp(-(((rises - 0.15) / 0.3) ** 2))).argmax()]
    return Stage(extent, up, stance, weights / weights.sum(), best)


def _target(extent: Extent, stance: Stance) -> Doubles:
    offset = extent.busiest - extent.middle
    share = min(stance.interest, 0.4 * extent.radius / (float(np.linalg.norm(offset)) + 1e-300))
    return np.asarray(extent.middle + share * offset)


def _view(extent: Extent, stance: Stance, direction: Doubles, up: Doubles) -> Camera:
    up = up if abs(direction @ up) < 0.99 else np.eye(3)[np.abs(up).argmin()]
    eye = extent.middle + stance.distance * extent.radius * direction
    return look_at(eye, _target(extent, stance), up, SIDE, SIDE, stance.focal * SIDE, min(NEAR, extent.radius / 100))


def _smoothed(probed: Doubles) -> Doubles:
    nearness = np.exp(8 * _DIRECTIONS @ _PROBES.T)
    return np.asarray(nearness @ probed / nearness.sum(axis=1))


def _unhidden(sample: Gaussians, view: Camera) -> float:
    """The sum, over the Gaussians in the picture, of their squared transmittance."""
    raster = Raster(project(sample, view), view)
    splats = raster.splats.astype(np.float64)
    inverse_areas = np.sqrt(np.abs(splats[:, CONIC_XX] * splats[:, CONIC_YY] - splats[:, CONIC_XY] ** 2)) / np.pi
    clear = shares_of(raster)[1][:, ENERGY] * inverse_areas * np.exp(-2 * splats[:, LOG_OPACITY])
    inside = (np.abs(splats[:, X] / view.width - 0.5) < 0.5) & (np.abs(splats[:, Y] / view.height - 0.5) < 0.5)
    return float(np.minimum(clear[inside], 4).sum())
