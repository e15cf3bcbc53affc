"""Encodes a whole sequence."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sized
from contextlib import ExitStack, closing
from functools import partial
from itertools import count
from typing import Unpack

from gsseq.bitstream.numba_cache import compilation_notice
from gsseq.codec.encoding.assembly import Grouper, Summary
from gsseq.codec.encoding.bit_rates import encode_rungs
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.inputs import Input
from gsseq.codec.encoding.ladder import Ladder, destinations_for
from gsseq.codec.encoding.rate_control import GofCoder, check_targets, meet_psnr, meet_size
from gsseq.codec.encoding.settings import Options, Settings, checked_settings
from gsseq.codec.encoding.sources import Source, gather_inputs
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.payloads.registry import Kind
from gsseq.codec.storage.locations import Location, open_destination, refuse_to_overwrite
from gsseq.codec.workers import Workers, gofs_at_once, job_count, map_ahead


def encode(
    source: Source,
    destination: Location,
    *,
    size: int | None = None,
    psnr: float | None = None,
    samples: int | None = None,
    spz_axes: str | None = None,
    metadata: Mapping[str, str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = ignore,
    progress: Callable[[int, int | None], None] = lambda done, total: None,
    **options: Unpack[Options],
) -> Summary:
    """Writes the frames of `source` as one stream. The keywords are the options of gsenc.

    `source` is a folder, archive, file, model, pattern or list file at a path or URL, several of those, or frames.
    `destination` is a path, `-`, a URL or a binary file. `notify` gets each notice, and `progress` the frames done and
    their total, if it is known.
    """
    settings, workers = checked_settings(options, notify), Workers(job_count(jobs))
    check_targets(settings, options.get("quality"), size, psnr)
    whole_files = settings.codec.kind is Kind.FILES
    inputs, paths = gather_inputs(source, notify, samples=samples, spz_axes=spz_axes, whole_files=whole_files)
    cameras = options.get("cameras")
    destinations = destinations_for(destination, settings.bitrates)
    for each in destinations:
        refuse_to_overwrite(each, [*paths, cameras] if isinstance(cameras, str | os.PathLike) else paths)
    total, done = len(inputs) if isinstance(inputs, Sized) else None, count()

    def on_frame() -> None:
        # Rate control makes several passes.
        progress(next(done) % total + 1 if total else next(done) + 1, total)

    with ExitStack() as stack:
        stack.enter_context(compilation_notice(notify))
        files = [stack.enter_context(open_destination(each)) for each in destinations]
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
        ladder = Ladder(destinations, files, settings, metadata or {}, notify)
        for rungs in coded:
            ladder.add(rungs)
        return ladder.finish()


def _gofs(inputs: Iterable[Input], gof: int) -> Iterator[GofJob]:
    grouper = Grouper(gof)
    for item in inputs:
        yield from grouper.add(item)
    yield from grouper.flush()


def _code_here(
    gofs: Iterable[GofJob], settings: Settings, workers: Workers, total: int | None, on_frame: Callable[[], None]
) -> Generator[list[CodedGof], None, None]:
    gof_count = -(-total // settings.gof) if total else workers.jobs
    lanes = gofs_at_once(min(workers.jobs, gof_count), settings.gof)
    return map_ahead(lambda job: encode_rungs(job, settings, workers.shared_among(lanes), on_frame), gofs, lanes)
