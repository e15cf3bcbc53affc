"""Which frames are rendered, and from where."""

import os
from collections.abc import Sequence

from gsseq.codec.formats.notices import Notify
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.camera_files import read_cameras
from gsseq.codec.viewing.scoring import sequence_views
from gsseq.codec.workers import Workers
from gsseq.tools.evaluation.sequences import FrameSequence, evenly_spaced

Shots = dict[int, list[Camera]]
"""Cameras by frame number, in rising order of frames."""


def cameras_for(
    sequence: FrameSequence, camera_file: str | os.PathLike[str] | None, scale: float, workers: Workers, notify: Notify
) -> list[Camera]:
    """Those of the file or, without one, views that suit the first frame that has Gaussians."""
    if camera_file is not None:
        cameras = read_cameras(camera_file)
    else:
        cameras, words = sequence_views(sequence.frames(range(len(sequence))), workers)
        notify(f"{sequence.source}: no --cameras given, so it is seen from {words}")
    return [camera.scaled(scale) for camera in cameras]


def plan_shots(
    frame_count: int,
    cameras: Sequence[Camera],
    max_frames: int | None = None,
    max_views: int | None = None,
    fixed_views: bool = False,
) -> Shots:
    """Evenly spaced frames, each from evenly spaced cameras that shift by one from frame to frame unless fixed."""
    total = len(cameras)
    views = min(max_views or total, total)
    shift = int(views < total and not fixed_views)
    return {
        frame: [cameras[(turn * shift + view * total // views) % total] for view in range(views)]
        for turn, frame in enumerate(evenly_spaced(frame_count, max_frames or frame_count))
    }
