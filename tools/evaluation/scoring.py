"""Rendered quality of one sequence against another, by the paper's protocol."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from threading import Lock

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.shots import Shots
from gsseq.tools.evaluation.ssim import ssim

LOWEST_PSNR, LARGEST_GAP = 15.0, 3.0


@dataclass(frozen=True)
class FrameScore:
    error: SquaredError
    ssim: float | None
    blank: bool
    """Neither frame shows anything from any view, so the score says nothing."""


@dataclass(frozen=True)
class Checks:
    """The paper accepts a result only if all three hold."""

    all_frames_scored: bool
    psnr_at_least_15_db: bool
    damage_is_spread: bool
    """The mean of the frames' PSNRs exceeds the pooled PSNR by less than 3 dB."""


@dataclass(frozen=True)
class Quality:
    psnr_rgb: float
    psnr_yuv: float
    ssim: float | None
    mean_frame_psnr_rgb: float
    checks: Checks
    accepted: bool


class Scorer:
    """Scores frames against a reference's, and keeps as many of the reference's renders as fit in `cache_bytes`."""

    def __init__(self, shots: Shots, renderer: Renderer, cache_bytes: int = 0) -> None:
        self.shots, self._renderer, self._room = shots, renderer, cache_bytes
        self._references: dict[tuple[int, int], Floats] = {}
        self._lock = Lock()

    def is_cached(self, number: int) -> bool:
        return all((number, view) in self._references for view in range(len(self.shots[number])))

    def score(self, number: int, reference: Gaussians | None, candidate: Gaussians) -> FrameScore:
        """`reference` may be None where `is_cached` holds."""
        cameras, workers = self.shots[number], self._renderer.workers
        at_once = min(workers.jobs, len(cameras))
        paint = self._renderer.painter(candidate, at_once)
        paint_reference = None if reference is None else self._renderer.painter(reference, at_once)

        def score_view(view: int) -> FrameScore:
            original, picture = self._reference(number, view, paint_reference), paint(cameras[view])
            error = squared_error(original, picture)
            return FrameScore(error, ssim(original, picture), not error.rgb and not original.any())

        return _pooled(workers.map(score_view, range(len(cameras))))

    def _reference(self, number: int, view: int, paint: Callable[[Camera], Floats] | None) -> Floats:
        if paint is None or (number, view) in self._references:
            return self._references[number, view]
        picture = paint(self.shots[number][view])
        with self._lock:
            if picture.nbytes <= self._room:
                self._references[number, view] = picture
                self._room -= picture.nbytes
        return picture


def overall_quality(scores: Sequence[FrameScore], frame_count: int) -> Quality:
    """`frame_count` is that of the whole reference."""
    pooled = _pooled(scores)
    psnr = pooled.error.psnr_rgb
    mean = _mean(score.error.psnr_rgb for score in scores if not score.blank) or psnr
    checks = Checks(len(scores) == frame_count, psnr >= LOWEST_PSNR, mean - psnr < LARGEST_GAP)
    return Quality(psnr, pooled.error.psnr_yuv, pooled.ssim, mean, checks, all(vars(checks).values()))


def _pooled(scores: Sequence[FrameScore]) -> FrameScore:
    error = sum((score.error for score in scores), SquaredError())
    return FrameScore(error, _mean(score.ssim for score in scores), all(score.blank for score in scores))


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
