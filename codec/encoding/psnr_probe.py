"""Estimates the PSNR that `gseval compare` would give coded GoFs, from a sample of their frames and views."""

import io
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.limits import LEVELS
from gsseq.bitstream.stream_reader import read_gof
from gsseq.bitstream.units import UnitReader
from gsseq.codec.decoding.gof_decoder import as_frame, decode_gof
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify
from gsseq.codec.geometry.golden import golden_places
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.codec.rendering.renderer import render
from gsseq.codec.viewing.scoring import sequence_views
from gsseq.codec.workers import Workers

_PICTURES = 48
_OWN_STREAM = LEVELS[max(LEVELS)]


class PsnrProbe:
    def __init__(
        self, sample: Sequence[GofJob], gofs: Sequence[GofJob], settings: Settings, workers: Workers, notify: Notify
    ) -> None:
        self._codec, self._workers = settings.codec, workers
        self._inputs = {job.first_frame + place: item for job in sample for place, item in enumerate(job.inputs)}
        cameras = settings.group.cameras
        if not cameras:
            cameras, words = sequence_views((item.load() for job in gofs for item in job.inputs), workers)
            notify(f"--psnr is measured from {words}; --cameras gives your own")
        self._views = _spread(list(self._inputs), cameras)

    def psnr(self, coded: Sequence[CodedGof]) -> float:
        error, is_black = SquaredError(), True
        for gof in map(_parsed, coded):
            frames = decode_gof(gof, self._codec, range(len(gof.frames)), self._workers, _OWN_STREAM)
            for number, decoded in zip(gof.frame_numbers, frames, strict=True):
                if number in self._views:
                    pair = self._inputs[number].load(), as_frame(decoded)
                    for camera in self._views[number]:
                        original, picture = (render(frame, camera, self._workers) for frame in pair)
                        error += squared_error(original, picture)
                        is_black = is_black and not original.any()
        if is_black:
            raise InputError("--psnr cannot be measured: every render is black; do the cameras belong to this scene?")
        return error.psnr_rgb


def _spread(frames: list[int], cameras: Sequence[Camera]) -> dict[int, list[Camera]]:
    """The views of each frame. Cameras count equally, and frames are visited in steps that follow no GoF pattern."""
    if len(frames) * len(cameras) <= _PICTURES:
        return {frame: list(cameras) for frame in frames}
    views = defaultdict(list)
    count = len(cameras) * round(_PICTURES / len(cameras)) or _PICTURES
    for picture, place in enumerate(np.argsort(golden_places(count)).argsort()):
        views[frames[(2 * place + 1) * len(frames) // (2 * count)]].append(cameras[picture * len(cameras) // count])
    return dict(views)


def _parsed(coded: CodedGof) -> Gof:
    units = UnitReader(io.BytesIO(coded.units), _OWN_STREAM)
    return read_gof(units.read_unit(), units.read_unit, _OWN_STREAM)
