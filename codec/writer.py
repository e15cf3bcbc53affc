"""Encodes frames that come one at a time."""

from collections.abc import Mapping
from contextlib import ExitStack
from types import TracebackType
from typing import Self, Unpack

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.numba_cache import compilation_notice
from gsseq.codec.encoding.assembly import Grouper, Summary
from gsseq.codec.encoding.bit_rates import encode_rungs
from gsseq.codec.encoding.gof_encoder import GofJob
from gsseq.codec.encoding.inputs import copied_input
from gsseq.codec.encoding.ladder import Ladder, destinations_for
from gsseq.codec.encoding.settings import Options, checked_settings
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.storage.locations import Location, open_destination
from gsseq.codec.workers import Workers, job_count


class Writer:
    """Holds copies of the frames of one GoF, and codes them when the GoF is full. The keywords are those of `encode`.

    The stream appears under its name on `close`, or at the end of a `with` block that raised nothing.
    """

    def __init__(
        self,
        destination: Location,
        *,
        metadata: Mapping[str, str] | None = None,
        jobs: int | None = None,
        notify: Notify = ignore,
        **options: Unpack[Options],
    ) -> None:
        self._settings, self._workers = checked_settings(options, notify), Workers(job_count(jobs))
        self._grouper = Grouper(self._settings.gof)
        self._summary: Summary | None = None
        with ExitStack() as stack:
            stack.enter_context(compilation_notice(notify))
            destinations = destinations_for(destination, self._settings.bitrates)
            files = [stack.enter_context(open_destination(each)) for each in destinations]
            self._ladder = Ladder(destinations, files, self._settings, metadata or {}, notify)
            self._open: ExitStack | None = stack.pop_all()

    def write(self, frame: Gaussians) -> None:
        """Adds a frame. One without a name becomes frame_00000.ply and so on."""
        jobs = self._grouper.add(copied_input(frame, self._grouper.frame_count))
        with self._take_open() as stack:
            self._code(jobs)
            self._open = stack.pop_all()

    def close(self) -> Summary:
        if self._summary is None:
            with self._take_open():
                self._code(self._grouper.flush())
                summary = self._ladder.finish()
            self._summary = summary
        return self._summary

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        elif self._open is not None:
            self._take_open().__exit__(kind, error, traceback)

    def _take_open(self) -> ExitStack:
        """Whoever takes the open destination ends it on an error, so a GoF that failed cannot go missing unseen."""
        stack, self._open = self._open, None
        if stack is None:
            raise UsageError("the writer is closed, or has failed")
        return stack

    def _code(self, jobs: list[GofJob]) -> None:
        for job in jobs:
            self._ladder.add(encode_rungs(job, self._settings, self._workers))
