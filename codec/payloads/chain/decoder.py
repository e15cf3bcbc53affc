"""Decodes a GoF of chain slices, one frame at a time (H.1)."""

import re
from collections.abc import Iterator

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.payloads.chain.decoding.output import FrameBuilder, Part
from gsseq.codec.payloads.chain.decoding.slices import SliceDecoder, require
from gsseq.codec.payloads.chain.heap import keep_freed_memory
from gsseq.codec.payloads.chain.model.headers import MAX_SLICES, MAX_SPAN
from gsseq.codec.payloads.interface import GroupData
from gsseq.codec.workers import Workers

_RUN = re.compile(f"I(?:B{{0,{MAX_SPAN - 1}}}P)*")


def decode(group: GroupData, wanted: range, workers: Workers) -> Iterator[Gaussians]:
    keep_freed_memory(mebibytes=31)
    for frames, decoders in _runs(group):
        if frames.start >= wanted.stop:
            return
        if frames.stop <= wanted.start:
            continue
        builder, players = FrameBuilder(workers), [_parts(decoder, frames) for decoder in decoders]
        for frame in range(frames.start, min(frames.stop, wanted.stop)):
            parts = workers.map(next, players)
            require(
                sum(len(part.rows) for part in parts) == group.counts[frame], "a frame has another count than stated"
            )
            if frame in wanted:
                yield builder.build(parts, decoders[0].sh_degree if decoders else 0)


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
