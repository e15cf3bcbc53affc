"""Encodes a whole sequence."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, count
from typing import Unpack, cast

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.numba_cache import compilation_notice
from gsseq.codec.encoding.assembly import Assembler, Grouper, Summary
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob, encode_gof
from gsseq.codec.encoding.inputs import FileInput, Input, copied_input
from gsseq.codec.encoding.rate_control import GofCoder, check_targets, meet_psnr, meet_size
from gsseq.codec.encoding.settings import Options, Settings, checked_settings
from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.storage.locations import Location, open_destination, refuse_to_overwrite
from gsseq.codec.workers import Workers, gofs_at_once, job_count, map_ahead

AnyPath = str | os.PathLike[str]
Source = AnyPath | Iterable[AnyPath] | Iterable[Gaussians]


def encode(
    source: Source,
    destination: Location,
    *,
    size: int | None = None,
    psnr: float | None = None,
    metadata: Mapping[str, str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = ignore,
    progress: Callable[[int, int | None], None] = lambda done, total: None,
    **options: Unpack[Options],
) -> Summary:
    """Writes the frames of `source` as one stream. The keywords are the options of gsenc.

    `source` is a folder, file, pattern or list file, several of those, or frames. `destination` is a path, `-`, a URL
    or a binary file. `notify` gets each notice, and `progress` the frames done and their total, if it is known.
    """
    settings, workers = checked_settings(options, notify), Workers(job_count(jobs))
    check_targets(settings.codec, options.get("quality"), size, psnr)
    inputs, paths = _inputs(source, notify)
    cameras = options.get("cameras")
    refuse_to_overwrite(destination, [*paths, cameras] if isinstance(cameras, str | os.PathLike) else paths)
    total, done = len(inputs) if isinstance(inputs, Sized) else None, count()

    def on_frame() -> None:
        # Rate control makes several passes.
        progress(next(done) % total + 1 if total else next(done) + 1, total)

    with ExitStack() as stack:
        stack.enter_context(compilation_notice(notify))
        file = stack.enter_context(open_destination(destination))
        code: GofCoder = partial(_code_here, workers=workers, total=total, on_frame=on_frame)
        if scheduler is not None:
            from gsseq.codec.encoding.cluster import cluster_coder

            code = stack.enter_context(cluster_coder(scheduler, jobs, notify, on_frame))
        gofs = _gofs(inputs, settings.gof)
        if size is not None:
            settings, coded = meet_size(size, list(gofs), settings, metadata or {}, code, notify)
        elif psnr is not None:
            settings, coded = meet_psnr(psnr, list(gofs), settings, workers, code, notify)
        else:
            coded = code(gofs, settings)
        stack.enter_context(closing(coded))
        assembler = Assembler(file, settings, metadata or {}, notify)
        for gof in coded:
            assembler.add(gof)
        return assembler.finish()


def _inputs(source: Source, notify: Notify) -> tuple[Iterable[Input], Sequence[AnyPath]]:
    """The frames, and every path that was read to find them."""
    items = iter([source] if isinstance(source, str | os.PathLike | Gaussians) else source)
    first = next(items, None)
    if first is None:
        raise UsageError("there is nothing to encode")
    if not isinstance(first, str | os.PathLike):
        frames = cast(Iterator[Gaussians], chain([first], items))
        return (copied_input(frame, number) for number, frame in enumerate(frames)), []
    paths = cast(list[AnyPath], [first, *items])
    inputs = [FileInput(file.path, file.name) for file in find_frames(paths, notify)]
    return inputs, [*paths, *(item.path for item in inputs)]


def _gofs(inputs: Iterable[Input], gof: int) -> Iterator[GofJob]:
    grouper = Grouper(gof)
    for item in inputs:
        yield from grouper.add(item)
    yield from grouper.flush()


def _code_here(
    gofs: Iterable[GofJob], settings: Settings, workers: Workers, total: int | None, on_frame: Callable[[], None]
) -> Generator[CodedGof, None, None]:
    gof_count = -(-total // settings.gof) if total else workers.jobs
    lanes = gofs_at_once(min(workers.jobs, gof_count), settings.gof)
    return map_ahead(lambda job: encode_gof(job, settings, workers.shared_among(lanes), on_frame), gofs, lanes)
