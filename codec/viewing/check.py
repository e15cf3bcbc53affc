"""Compares pictures of decoded frames with those of the input."""

from collections.abc import Callable, Sequence

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.codec.rendering.renderer import render
from gsseq.codec.viewing.survey import Look, pixels_for
from gsseq.codec.workers import Workers

_SAMPLES_PER_ROW, _MOST_SAMPLES = 0.3, 20_000


class Check:
    """It keeps the input's pictures, not its frames."""

    def __init__(self, frame_at: Callable[[int], Gaussians], looks: Sequence[Look], workers: Workers) -> None:
        def see(look: Look) -> tuple[Look, Floats]:
            camera = look.camera.sampled(pixels)
            return Look(look.frame, camera), render(frame_at(look.frame), camera)

        if looks:
            first = frame_at(looks[0].frame)
            pixels = pixels_for(first, looks[0].camera, min(_SAMPLES_PER_ROW, _MOST_SAMPLES / max(len(first), 1)))
        self._workers, self._references = workers, workers.map(see, looks)
        self.frames = {look.frame for look in looks}
        self.floor = SquaredError()
        """The error that pruning has made before any coding."""

    def errors(self, frame_at: Callable[[int], Gaussians]) -> dict[int, SquaredError]:
        def compare(reference: tuple[Look, Floats]) -> SquaredError:
            (frame, camera), picture = reference
            return squared_error(picture, render(frame_at(frame), camera))

        errors = dict.fromkeys(sorted(self.frames), SquaredError())
        for (look, _), error in zip(self._references, self._workers.map(compare, self._references), strict=True):
            errors[look.frame] += error
        return errors
