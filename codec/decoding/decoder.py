"""Decodes a stream, or a range of its frames."""

import sys
from collections.abc import Generator, Iterable, Iterator
from itertools import chain

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.codec.decoding.gof_decoder import Decoded, as_frame, decode_gof
from gsseq.codec.frame import Frame
from gsseq.codec.payloads.registry import require_codec
from gsseq.codec.storage.locations import Location, open_source
from gsseq.codec.workers import Workers, gofs_at_once, job_count, map_ahead

EVERY_FRAME = range(sys.maxsize)


def decode(
    source: Location, frames: range | slice | None = None, jobs: int | None = None, *, limits: Limits | None = None
) -> Generator[Frame, None, None]:
    """Yields the frames of a stream at a path, `-`, a URL or in a binary file.

    `frames` counts from 0, and may reach past the end. Frames may share arrays, so copy one before writing into it.
    """
    wanted, workers = frame_range(frames), Workers(job_count(jobs))
    with open_source(source) as file:
        stream = StreamReader(file, limits := limits or Limits())
        yield from map(as_frame, decode_stream(stream, wanted, workers, limits))


def frame_range(frames: range | slice | None) -> range:
    if frames is None:
        return EVERY_FRAME
    wanted = range(frames.start or 0, sys.maxsize if frames.stop is None else frames.stop, frames.step or 1)
    if min(wanted.start, wanted.stop, wanted.step) < 0:
        raise UsageError("frames must rise and count from 0; a Reader also takes negative numbers")
    return wanted


def within(wanted: range, frames: range) -> range:
    """The part of `wanted` among `frames`, counted from their first."""
    skipped = max(0, -((wanted.start - frames.start) // wanted.step))
    part = range(wanted.start + skipped * wanted.step, min(wanted.stop, frames.stop), wanted.step)
    return range(part.start - frames.start, part.stop - frames.start, part.step)


def decode_stream(stream: StreamReader, wanted: range, workers: Workers, limits: Limits) -> Iterator[Decoded]:
    """The decoding process of a whole stream, or of a part (C.9)."""
    codec = require_codec(stream.header.codec_id, stream.header.codec_name)
    gofs = _wanted_gofs(stream, wanted)
    first = next(gofs, None)
    if first is None:
        return
    gof_length = len(first.frames)
    index = stream.read_index() if gofs_at_once(workers.jobs, gof_length) > 1 else None
    gof_count = index and sum(bool(within(wanted, point.frames)) for point in index)
    lanes = gofs_at_once(min(workers.jobs, gof_count or workers.jobs), gof_length)

    def frames_of(gof: Gof) -> Iterable[Decoded]:
        # Short GoFs are decoded side by side. A long one gives out its frames as they come.
        is_short = lanes > 1 and len(gof.frames) <= gof_length
        share = workers.shared_among(lanes) if is_short else workers
        frames = decode_gof(gof, codec, within(wanted, gof.frame_numbers), share, limits)
        return list(frames) if is_short else frames

    for frames in map_ahead(frames_of, chain([first], gofs), lanes):
        yield from frames


def _wanted_gofs(stream: StreamReader, wanted: range) -> Iterator[Gof]:
    points = None if wanted == EVERY_FRAME else stream.read_index()
    if points is not None:
        yield from (stream.gof_at(point) for point in points if within(wanted, point.frames))
        return
    for gof in stream.gofs():
        if within(wanted, gof.frame_numbers):
            yield gof
        if gof.frame_numbers.stop >= wanted.stop:
            return
