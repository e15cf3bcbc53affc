"""The views that viewers would have of a take. The encoder spends its bits on them, and gseval scores from them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import atan, degrees

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.geometry.golden import GOLDEN_ANGLE
from gsseq.codec.geometry.rotations import rotation_matrices
from gsseq.codec.rendering.camera import Camera, Doubles
from gsseq.codec.rendering.extent import Extent, drawn_sample, extent_of
from gsseq.codec.rendering.stage import AROUND, Stage, find_stages, plain_stage
from gsseq.codec.workers import Workers

_STAGE_SAMPLE, _EXTENT_SAMPLE = 16384, 2048
_MOST_STAGES = 3
_SPECK = 0.25
"""In pixels. A trainer makes few Gaussians smaller than this in the views that it trains on."""
_LEAST_SPECK_SHARE, _MOST_SPECK_RADIUS = 0.02, 0.25
_SWAY = 0.2
"""In radians: how far viewers stray from a given camera."""


@dataclass(frozen=True, eq=False)
class Views:
    """Either given cameras or stages. The first stage holds the scene; later ones may hold parts too small there."""

    cameras: Sequence[Camera] = ()
    stages: Sequence[Stage] = ()

    def suits(self, frame: Gaussians) -> bool:
        return bool(self.cameras) or self.stages[0].extent.resembles(_extent(frame))

    def plan(self, frames: Sequence[Gaussians], first: int = 0, strays: bool = False) -> list[Camera]:
        """A view for each of `frames`, starting at place `first` of an endless series that is even in every part.

        The views follow a subject that moves. With `strays`, some leave the given cameras a little.
        """
        numbers = range(first, first + len(frames))
        if self.cameras:
            order = np.argsort(np.arange(len(self.cameras)) * GOLDEN_ANGLE % (2 * np.pi))
            views = [self.cameras[order[number % len(order)]] for number in numbers]
            return [
                _strayed(view, frame, number) if strays and number // len(order) % 2 else view
                for number, view, frame in zip(numbers, views, frames, strict=True)
            ]
        directions = [stage.directions(numbers.stop // len(self.stages) + 1) for stage in self.stages]
        extents = {id(frame.positions): frame for frame in frames}
        followed = {key: self._followed(frame) for key, frame in extents.items()}
        views = []
        for number, frame in zip(numbers, frames, strict=True):
            place, stage = divmod(number, len(self.stages))
            extent = None if stage else followed[id(frame.positions)]
            views.append(self.stages[stage].view(directions[stage][place], extent))
        return views

    def opening(self, frame: Gaussians) -> str:
        """The value of the metadata key `view`."""
        if self.cameras:
            camera = self.cameras[0]
            target, up = camera.position + _subject_depth(camera, frame) * camera.rotation[2], -camera.rotation[1]
        else:
            stage = min(self.stages, key=lambda each: each.extent.radius)
            camera, target, up = stage.view(stage.front), stage.target, stage.up
        # Digits are counted from the distance, so a small scene far from the origin keeps its place.
        digits = 3 - int(np.floor(np.log10(np.linalg.norm(target - camera.position) + 1e-300)))
        view = {
            "position": [round(float(value), digits) for value in camera.position],
            "target": [round(float(value), digits) for value in target],
            "up": [round(float(value), 3) + 0.0 for value in up],
            "fov_y": round(degrees(2 * atan(camera.height / 2 / camera.fy)), 1),
        }
        return json.dumps(view, separators=(",", ":"))

    def _followed(self, frame: Gaussians) -> Extent:
        stage = self.stages[0]
        if stage.stance != AROUND or not len(sample := drawn_sample(frame, _EXTENT_SAMPLE)):
            return stage.extent
        now = extent_of(sample)
        return (
            stage.extent if stage.extent.resembles(now) else now._replace(radius=max(now.radius, stage.extent.radius))
        )


def choose_views(frame: Gaussians, workers: Workers) -> Views:
    sample, stages = drawn_sample(frame, _STAGE_SAMPLE), list[Stage]()
    enlargement = np.sqrt(max(len(frame) / _STAGE_SAMPLE, 1))
    while True:
        stages += find_stages(sample, workers)
        view = stages[-1].view(stages[-1].front)
        pixels = np.linalg.norm(sample.positions - view.position, axis=1) / view.fx
        specks = sample.take(np.flatnonzero(sample.scales.max(axis=1) < np.log(_SPECK * enlargement * pixels + 1e-300)))
        is_a_part = len(specks) > max(_LEAST_SPECK_SHARE * min(len(frame), _STAGE_SAMPLE), 16)
        if len(stages) >= _MOST_STAGES or not is_a_part:
            return Views(stages=stages)
        if extent_of(specks).radius > _MOST_SPECK_RADIUS * stages[-1].extent.radius:
            return Views(stages=stages)
        sample = specks


def plain_views(frame: Gaussians) -> Views:
    """Without rendering."""
    return Views(stages=[plain_stage(drawn_sample(frame, _EXTENT_SAMPLE))])


def default_views(gaussians: Gaussians, count: int = 8, workers: Workers | None = None) -> list[Camera]:
    """`count` views, the most telling first."""
    return choose_views(gaussians, workers or Workers()).plan([gaussians] * count)


def _extent(frame: Gaussians) -> Extent:
    return extent_of(drawn_sample(frame, _EXTENT_SAMPLE))


def _subject_depth(camera: Camera, frame: Gaussians) -> float:
    depths: Doubles = (drawn_sample(frame, _EXTENT_SAMPLE).positions - camera.position) @ camera.rotation[2]
    return float(np.quantile(depths[depths > 0], 0.15)) if (depths > 0).any() else 1.0


def _strayed(camera: Camera, frame: Gaussians, number: int) -> Camera:
    """Turned a little about the subject."""
    axis = np.cos(number * GOLDEN_ANGLE) * camera.rotation[0] + np.sin(number * GOLDEN_ANGLE) * camera.rotation[1]
    (turn,) = rotation_matrices(np.array([[1, *(_SWAY / 2 * axis)]]))
    ahead = _subject_depth(camera, frame) * camera.rotation[2]
    return replace(camera, rotation=camera.rotation @ turn.T, position=camera.position + ahead - turn @ ahead)
