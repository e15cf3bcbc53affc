"""Rendered quality of one sequence against another, by the paper's protocol."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from threading import Lock

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.tools.evaluation.flicker import Flicker, Renders, added_flicker
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.sequences import evenly_spaced
from gsseq.tools.evaluation.shots import Shots
from gsseq.tools.evaluation.ssim import ssim

LOWEST_PSNR, LARGEST_GAP = 15.0, 3.0
_FLICKER_VIEWS = 12
"""Their renders are held from one frame to the next, which hundreds of cameras would not allow."""


@dataclass(frozen=True)
class ViewScore:
    """Of one view, or pooled over several."""

    error: SquaredError
    ssim: float | None
    flicker: Flicker
    """Since the frame before."""
    blank: bool
    """Neither frame shows anything from any view, so the score says nothing."""

    @property
    def psnr_covered(self) -> float | None:
        return self.error.psnr_covered if self.error.covered else None


@dataclass(frozen=True)
class FrameScore:
    number: int
    gaussians: tuple[int, int]
    views: ViewScore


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
    psnr_covered: float | None
    worst_frame: int | None
    worst_frame_psnr_covered: float | None
    flicker: float | None
    gaussians_kept: float | None
    """As a share of the reference's."""
    checks: Checks
    accepted: bool


class Scorer:
    """Scores frames against a reference's, and keeps as many of the reference's renders as fit in `cache_bytes`.

    Flicker is measured where a frame is scored straight after the one before it, from the same cameras.
    """

    def __init__(self, shots: Shots, renderer: Renderer, cache_bytes: int = 0) -> None:
        self.shots, self._renderer, self._room = shots, renderer, cache_bytes
        self._references: dict[tuple[int, int], Floats] = {}
        self._counts: dict[int, int] = {}
        self._held: dict[tuple[int, int], Renders] = {}
        self._lock = Lock()

    def is_cached(self, number: int) -> bool:
        return all((number, view) in self._references for view in range(len(self.shots[number])))

    def score(self, number: int, reference: Gaussians | None, candidate: Gaussians) -> FrameScore:
        """`reference` may be None where `is_cached` holds."""
        cameras, workers = self.shots[number], self._renderer.workers
        at_once = min(workers.jobs, len(cameras))
        paint = self._renderer.painter(candidate, at_once)
        paint_reference = None if reference is None else self._renderer.painter(reference, at_once)
        if reference is not None:
            self._counts[number] = len(reference)
        to_hold = evenly_spaced(len(cameras), _FLICKER_VIEWS) if self.shots.get(number + 1) == cameras else []

        def score_view(view: int) -> ViewScore:
            renders = Renders(self._reference(number, view, paint_reference), paint(cameras[view]))
            before = self._held.pop((number - 1, view), None)
            if view in to_hold:
                self._held[number, view] = renders
            error, flicker = squared_error(*renders), added_flicker(before, renders) if before else Flicker()
            return ViewScore(error, ssim(*renders), flicker, not error.rgb and not renders.reference.any())

        views = _pooled(workers.map(score_view, range(len(cameras))))
        return FrameScore(number, (self._counts[number], len(candidate)), views)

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
    pooled = _pooled([score.views for score in scores])
    psnr = pooled.error.psnr_rgb
    mean = mean_of_known(score.views.error.psnr_rgb for score in scores if not score.views.blank) or psnr
    checks = Checks(len(scores) == frame_count, psnr >= LOWEST_PSNR, mean - psnr < LARGEST_GAP)
    lit = [score for score in scores if score.views.error.covered]
    worst = min(lit, key=lambda score: score.views.error.psnr_covered, default=None)
    given, kept = (sum(score.gaussians[side] for score in scores) for side in (0, 1))
    return Quality(
        psnr_rgb=psnr,
        psnr_yuv=pooled.error.psnr_yuv,
        ssim=pooled.ssim,
        mean_frame_psnr_rgb=mean,
        psnr_covered=pooled.psnr_covered,
        worst_frame=worst.number if worst else None,
        worst_frame_psnr_covered=worst.views.psnr_covered if worst else None,
        flicker=pooled.flicker.levels,
        gaussians_kept=kept / given if given else None,
        checks=checks,
        accepted=all(vars(checks).values()),
    )


def _pooled(scores: Sequence[ViewScore]) -> ViewScore:
    error = sum((score.error for score in scores), SquaredError())
    flicker = sum((score.flicker for score in scores), Flicker())
    return ViewScore(
        error, mean_of_known(score.ssim for score in scores), flicker, all(score.blank for score in scores)
    )


def mean_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
