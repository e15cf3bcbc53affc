"""Decides how much of a GoF is looked at, and from where."""

from collections.abc import Sequence
from typing import NamedTuple

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.linking.chained import ChainedFrames
from gsseq.codec.linking.described import Analysis
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import SquaredError
from gsseq.codec.rendering.stage import INSIDE
from gsseq.codec.rendering.views import Views, choose_views, plain_views
from gsseq.codec.viewing.check import Check
from gsseq.codec.viewing.guess import guess
from gsseq.codec.viewing.survey import Survey, looks_at, survey
from gsseq.codec.workers import Workers


class Effort(NamedTuple):
    views: int
    """For a GoF's survey, if its frames are of a usual size."""
    checks: int
    tolerances: tuple[float, ...]
    """In decibels, for each further try."""


EFFORTS = {
    "fast": Effort(0, 0, ()),
    "normal": Effort(40, 30, (0.4, 1.2, 1.5)),
    "best": Effort(360, 90, (0.15, 0.3, 0.6)),
}

_USUAL_ROWS = 4000, 100_000
"""Smaller scenes need fewer views, and larger ones get fewer, so that the time stays in proportion."""
_LEAST_SHARE = 0.3
_SHORT_SPAN_SHARE, _SHORT_SPAN_SHARE_IN_A_ROOM = 0.5, 0.8
"""Of a GoF's views, for a span however short. A view of a room shows only a part of it."""
_LEAST_CHECKS = 6


def target_psnr(quality: float) -> float:
    """Over covered pixels."""
    return 28 + 3.6 * quality


class Viewer:
    """For one GoF. `analysis` keeps what was measured, for another try."""

    def __init__(
        self, effort: str, cameras: Sequence[Camera], frame_count: int, analysis: Analysis, workers: Workers
    ) -> None:
        self._effort, self._cameras, self._frame_count = EFFORTS[effort], cameras, frame_count
        self._analysis, self._workers = analysis, workers
        self._last: Views | None = None
        self._runs: list[int] = []
        self.tolerances = self._effort.tolerances

    def meet(self, run: int, frame: Gaussians, own_camera: Camera | None) -> None:
        """Each frame that opens a run, in order. Views are chosen again only for another scene."""
        self._runs.append(run)
        if ("views", run) not in self._analysis:
            if cameras := self._cameras or ([own_camera] if own_camera else []):
                self._last = Views(cameras)
            elif self._last is None or self._last.cameras or not self._last.suits(frame):
                self._last = choose_views(frame, self._workers) if self._effort.views else plain_views(frame)
            self._set_views(run, self._last, frame)

    @property
    def opening_view(self) -> str:
        return str(self._analysis["opening", self._runs[0]]) if self._runs else ""

    @property
    def is_blind(self) -> bool:
        """Whether the user's cameras were given up."""
        return bool(self._cameras and self._runs) and not any(self.views(run).cameras for run in self._runs)

    def views(self, run: int) -> Views:
        views: Views = self._analysis["views", run]
        return views

    def share(self, take: ChainedFrames, run: int, first_new: int) -> float:
        """Of a GoF's views, for these frames."""
        rows, frames = max(map(len, take.frames)), len(take.frames) - first_new
        is_room = any(stage.stance == INSIDE for stage in self.views(run).stages)
        share = max(frames / self._frame_count, _SHORT_SPAN_SHARE_IN_A_ROOM if is_room else _SHORT_SPAN_SHARE)
        return max(share * min(rows / _USUAL_ROWS[0], 1, _USUAL_ROWS[1] / rows), _LEAST_SHARE)

    def survey(self, take: ChainedFrames, run: int, first_frame: int, first_new: int) -> Survey:
        """Of frames that start at `first_frame` of the GoF. Those before `first_new` are coded already."""

        def measure() -> Survey | None:
            count = self._view_count(take, run, first_new)
            return survey(take, looks_at(take, self.views(run), count), self._workers) if count else None

        key = "survey", first_frame, len(take.frames), take.chain_count
        if key not in self._analysis:
            found = measure()
            if found is None and self._effort.views and self.views(run).cameras:
                self._set_views(run, choose_views(take.drawn(0), self._workers), take.drawn(0))
                found = measure()
            self._analysis[key] = found or guess(take, self._workers)
        result: Survey = self._analysis[key]
        return result

    def check(self, take: ChainedFrames, run: int, first_new: int, originals: Sequence[Gaussians]) -> Check:
        """From views that the survey did not use. `originals` are the frames before pruning, if there was any."""
        most, frames = self._effort.checks, len(take.frames) - first_new
        least = frames if first_new else max(frames, most // 3)
        count = max(min(round(most * self.share(take, run, first_new)), least), _LEAST_CHECKS) if most else 0
        looks = looks_at(take, self.views(run), count, self._view_count(take, run, first_new), first_new, strays=False)
        check = Check(originals.__getitem__ if originals else take.drawn, looks, self._workers)
        if originals:
            check.floor = sum(check.errors(take.drawn).values(), SquaredError())
        return check

    def _view_count(self, take: ChainedFrames, run: int, first_new: int) -> int:
        count = round(self._effort.views * self.share(take, run, first_new))
        return max(count, min(len(self.views(run).cameras), 4 * count))

    def _set_views(self, run: int, views: Views, frame: Gaussians) -> None:
        self._analysis["views", run] = views
        if run == self._runs[0]:
            self._analysis["opening", run] = views.opening(frame)
