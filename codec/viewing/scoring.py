"""The views from which a take is scored if the user gives none."""

from collections.abc import Iterable

from gsseq.codec.formats.ply.own_camera import own_camera
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import empty_gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.views import default_views
from gsseq.codec.workers import Workers


def sequence_views(frames: Iterable[Frame], workers: Workers) -> tuple[list[Camera], str]:
    """Those of the first frame that has Gaussians, and words for what they are."""
    frame = next(filter(len, frames), None)
    if frame is not None and (camera := own_camera(frame.layout)):
        return [camera], "the frames' own camera"
    views = default_views(empty_gaussians(0, 0) if frame is None else frame, workers=workers)
    return views, f"{len(views)} views chosen to suit the scene"
