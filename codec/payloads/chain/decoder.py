"""Decodes a GoF of chain slices, one frame at a time (H.1)."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import call
from typing import Any

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.heap import keep_freed_memory
from gsseq.codec.payloads.chain.decoding.output import FrameBuilder, Part
from gsseq.codec.payloads.chain.decoding.slices import SliceDecoder, require
from gsseq.codec.payloads.chain.model.headers import MAX_SLICES, MAX_SPAN
from gsseq.codec.payloads.interface import GroupData
from gsseq.codec.workers import Workers

_Task = Callable[[], Any]

_RUN = re.compile(f"I(?:B{{0,{MAX_SPAN - 1}}}P)*")


def decode(group: GroupData, wanted: range, workers: Workers) -> Iterator[Gaussians]:
    keep_freed_memory(mebibytes=31)
    for frames, decoders in _runs(group):
        if frames.start >= wanted.stop:
            return
        if frames.stop > wanted.start:
            yield from _decode_run(decoders, frames, wanted, group.counts, workers)


def _decode_run(
    decoders: list[SliceDecoder], frames: range, wanted: range, counts: Sequence[int], workers: Workers
) -> Iterator[Gaussians]:
    """The next frame is read while this one is turned into floats.

    No thread works while the caller has a frame, so the caller may fork or walk away.
    """
    builder = FrameBuilder(decoders[0].sh_degree if decoders else 0)
    reading: list[_Task] = [partial(_next_part, _parts(decoder, frames)) for decoder in decoders]
    stop, ahead = min(frames.stop, wanted.stop), list[Part | StreamError]()
    for frame in range(frames.start, stop):
        parts, ahead = [*map(_unless_faulty, ahead or workers.map(call, reading))], []
        require(sum(len(part.rows) for part in parts) == counts[frame], "a frame has another count than stated")
        if frame in wanted:
            # The first frame is not kept waiting, and may be the only one that is taken.
            reads = reading if wanted.start < frame < stop - 1 and workers.jobs > 1 else []
            gaussians, conversions = builder.plan(parts)
            ahead = workers.map(call, reads + conversions)[: len(reads)]
            yield gaussians


def _next_part(parts: Iterator[Part]) -> Part | StreamError:
    """A fault is held back until the frames before it have been given out."""
    try:
        return next(parts)
    except StreamError as fault:
        return fault


def _unless_faulty(part: Part | StreamError) -> Part:
    if isinstance(part, StreamError):
        raise part
    return part


def _runs(group: GroupData) -> Iterator[tuple[range, list[SliceDecoder]]]:
    """Each run's frames and slices, of which only the headers are read."""
    require(not group.p_frames, "there is a P-frame unit")
    require(not _RUN.sub("", group.frame_types), "the frame types do not form runs of spans")
    decoders = (SliceDecoder(data, group.counts, group.frame_types) for data in group.slices)
    upcoming = next(decoders, None)
    for run in _RUN.finditer(group.frame_types):
        members: list[SliceDecoder] = []
        while upcoming and upcoming.header.first_frame <= run.start():
            require(upcoming.header.first_frame == run.start(), "the slices are out of order")
            members.append(upcoming)
            require(len(members) <= MAX_SLICES, "a run has too many slices")
            require(upcoming.sh_degree == members[0].sh_degree, "a run has slices of two SH degrees")
            upcoming = next(decoders, None)
        yield range(*run.span()), members


def _parts(decoder: SliceDecoder, frames: range) -> Iterator[Part]:
    """A slice's share of each frame. The rows are the same array for as long as the same rows are alive."""
    alive, rows = np.empty(0, np.uint8), np.empty(0, np.int32)
    for picture in decoder.pictures(frames):
        if not np.array_equal(picture.alive, alive):
            alive, rows = picture.alive, np.flatnonzero(picture.alive).astype(np.int32)
        yield Part(decoder.header, picture.values, rows)
