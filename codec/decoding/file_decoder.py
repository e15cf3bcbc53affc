"""Decodes a stream into a folder of frame files."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gsseq.bitstream.errors import LimitError, StreamError, UnsupportedError, UsageError
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.numba_cache import compilation_notice
from gsseq.bitstream.salvage import Salvage
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.codec.decoding.decoder import EVERY_FRAME, decode_stream, frame_range, within
from gsseq.codec.decoding.frame_output import FrameOutput
from gsseq.codec.decoding.gof_decoder import Decoded, decode_gof
from gsseq.codec.formats.notices import Notify, ignore, some_of
from gsseq.codec.payloads.registry import require_codec
from gsseq.codec.storage.locations import Location, label, open_source
from gsseq.codec.storage.staging import staged_files
from gsseq.codec.workers import Workers, job_count, map_ahead

_MAX_WRITERS = 4


@dataclass(frozen=True)
class DecodedFiles:
    paths: list[Path]
    damage: str | None = None
    """With `salvage`: the first fault and the frames that were lost; None if the stream is sound."""


def decode_to_folder(
    source: Location,
    folder: str | os.PathLike[str],
    *,
    frames: range | slice | None = None,
    format: str | None = None,
    spz_version: int | None = None,
    salvage: bool = False,
    jobs: int | None = None,
    limits: Limits | None = None,
    notify: Notify = ignore,
    progress: Callable[[int, int | None], None] = lambda done, total: None,
) -> DecodedFiles:
    """Writes each frame under its name. Nothing appears unless all of them can be written, or `salvage` is set.

    The default format is PLY, or whatever the files were if the stream is lossless.
    """
    wanted, workers, limits = frame_range(frames), Workers(job_count(jobs)), limits or Limits()
    output = FrameOutput(format, spz_version, cache(notify))
    with (
        compilation_notice(notify),
        open_source(source, seekable=salvage) as file,
        staged_files(Path(folder), source) as files,
    ):
        total, rescue = None, None
        if salvage:
            rescue = _Rescue(Salvage(file, limits), wanted)
            decoded = rescue.frames(workers, limits)
        else:
            stream = StreamReader(file, limits)
            total = len(within(wanted, range(index[-1].frames.stop))) if (index := stream.read_index()) else None
            decoded = decode_stream(stream, wanted, workers, limits)
        writers = min(workers.jobs, _MAX_WRITERS)
        paths = []
        with closing(map_ahead(lambda named: output.write(*named, files), output.named(decoded), writers)) as written:
            for path in written:
                paths.append(path)
                progress(len(paths), total)
        damage = rescue.report() if rescue else None
        if damage and not paths:
            raise StreamError(damage)
        if wanted != EVERY_FRAME and not paths:
            raise UsageError(f"{label(source)} has no frame in the range that was asked for")
    if files.replaced:
        notify(f"replaced {files.replaced} of the files in {folder}")
    if files.renamed:
        notify(f"Windows does not allow some names ({some_of(files.renamed)}), so they were written with _")
    return DecodedFiles(paths, f"{label(source)}: {damage}" if damage else None)


class _Rescue:
    """Decodes what can be salvaged, and keeps count of what cannot (C.12)."""

    def __init__(self, salvage: Salvage, wanted: range) -> None:
        self._salvage, self._wanted = salvage, wanted
        self._faults: list[StreamError] = []
        self._intact: list[range] = []
        self._seen_until = 0

    def frames(self, workers: Workers, limits: Limits) -> Iterator[Decoded]:
        for gof in self._salvage.gofs():
            self._seen_until, reached = gof.frame_numbers.stop, gof.first_frame
            header = self._salvage.header
            try:
                if wanted := within(self._wanted, gof.frame_numbers):
                    codec = require_codec(gof.codec_id, header.codec_name if header else "")
                    for number, frame in zip(wanted, decode_gof(gof, codec, wanted, workers, limits), strict=True):
                        reached = gof.first_frame + number + 1
                        yield frame
                reached = self._seen_until
            except StreamError as error:
                if header and isinstance(error, LimitError | UnsupportedError):
                    raise
                self._faults.append(error)
            self._intact.append(range(gof.first_frame, reached))

    def report(self) -> str | None:
        fault = self._salvage.damage or next(iter(self._faults), None)
        if fault is None:
            return None
        total = max(self._salvage.total_frames or 0, self._seen_until)
        lost = [_span(gap) for gap in _gaps(self._intact, total) if within(self._wanted, gap)]
        if self._salvage.total_frames is None and self._wanted.stop > total:
            lost.append(f"any from {total} on")
        return f"{fault}; lost frames: {', '.join(lost) or 'none'}"


def _gaps(intact: Iterable[range], total: int) -> Iterator[range]:
    start = 0
    for frames in (*filter(None, intact), range(total, total)):
        if frames.start > start:
            yield range(start, frames.start)
        start = frames.stop


def _span(frames: range) -> str:
    return f"{frames[0]} to {frames[-1]}" if len(frames) > 1 else str(frames[0])
