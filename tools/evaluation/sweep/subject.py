"""A sequence that many rate points are scored against."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.tools.evaluation.codec_spec import CodecSpec, for_source
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.scoring import Quality, Scorer, overall_quality
from gsseq.tools.evaluation.sequences import FileSequence
from gsseq.tools.evaluation.shots import cameras_for, plan_shots
from gsseq.tools.evaluation.sweep.store import file_state

_CACHE_SHARE_OF_FREE_MEMORY = 0.25


@dataclass(frozen=True)
class SweepSettings:
    cameras: str | None = None
    """A camera file; {} stands for each sequence's path."""
    scale: float = 1
    max_frames: int | None = None
    max_views: int | None = None
    similarity_frames: int = 8
    """0 leaves similarity out."""
    renderer: Renderer = field(default_factory=Renderer)
    fixed_views: bool = False
    samples: int | None = None
    spz_axes: str | None = None


class Subject:
    """The input is rendered when the first point needs it, and only once while memory lasts."""

    def __init__(self, name: str, sequence: FileSequence, settings: SweepSettings, notify: Notify) -> None:
        self.name, self.sequence = name, sequence
        camera_file = settings.cameras and for_source(settings.cameras, sequence.source)
        cameras = cameras_for(sequence, camera_file, settings.scale, settings.renderer.workers, notify)
        self.shots = plan_shots(len(sequence), cameras, settings.max_frames, settings.max_views, settings.fixed_views)
        room = int(psutil.virtual_memory().available * _CACHE_SHARE_OF_FREE_MEMORY)
        self._scorer = Scorer(self.shots, settings.renderer, room)
        self.protocol = (
            f"{len(self.shots)} of {len(sequence)} frames, each from {'the same ' * settings.fixed_views}"
            f"{len(self.shots[0])} of {len(cameras)} {'given cameras' if camera_file else 'automatic views'} "
            f"at {cameras[0].width} x {cameras[0].height}"
        )
        self.input_key = name, [*(file_state(file.path) for file in sequence.files), *sequence.arguments]
        lenses = list(map(_lens_and_pose, cameras))
        # With the names of the figures, so that a record which lacks one is measured again.
        self.key = self.input_key, self.protocol, settings.renderer.device, lenses, list(Quality.__annotations__)

    def codec_key(self, spec: CodecSpec) -> object:
        """All that a score depends on when `spec` codes this sequence, the files that its options name included."""
        arguments = spec.arguments(self.sequence.source)
        return self.key, spec, [file_state(Path(word)) for word in arguments if os.path.isfile(word)]  # noqa: PTH113

    def score(self, decoded: Iterable[Gaussians]) -> Quality:
        """`decoded` has a frame for each of `shots`."""
        scores = []
        for number, frame in zip(self.shots, decoded, strict=True):
            original = None if self._scorer.is_cached(number) else next(self.sequence.frames([number]))
            scores.append(self._scorer.score(number, original, frame))
        if all(score.views.blank for score in scores):
            raise InputError("every render is black; do the cameras belong to this scene?")
        return overall_quality(scores, len(self.sequence))


def _lens_and_pose(camera: Camera) -> list[float]:
    lens = camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy
    return list(map(float, (*lens, *camera.rotation.flat, *camera.position)))
