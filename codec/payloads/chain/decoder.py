"""Decodes a GoF of chain slices, one frame at a time (H.1)."""

import re
from collections.abc import Iterator

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.payloads.chain.decoding.output import FrameBuilder, Part
from gsseq.codec.payloads.chain.decoding.slices import SliceDecoder
from gsseq.codec.payloads.chain.model.headers import MAX_SLICES, MAX_SPAN
from gsseq.codec.payloads.interface import GroupData
from gsseq.codec.workers import Workers

_FRAME_TYPES = re.compile(f"(I(B{{0,{MAX_SPAN - 1}}}P)*)*")


class _Player:
    """Steps through one slice's pictures."""

    def __init__(self, decoder: SliceDecoder) -> None:
        self.decoder, self._pictures = decoder, decoder.pictures()
        self._alive, self._rows = np.empty(0, np.uint8), np.empty(0, np.int32)

    def advance(self) -> Part:
        picture = next(self._pictures)
        if not np.array_equal(picture.alive, self._alive):
            self._alive, self._rows = picture.alive, np.flatnonzero(picture.alive).astype(np.int32)
        return Part(self.decoder.header, picture.values, self._rows)


def decode(group: GroupData, wanted: range, workers: Workers) -> Iterator[Gaussians]:
    if group.p_frames or not _FRAME_TYPES.fullmatch(group.frame_types):
        raise StreamError("a chain GoF has P-frame units, or frame types that form no runs and spans (H.13)")
    builder, players = FrameBuilder(workers), list[_Player]()
    for frame, starting in zip(range(wanted.stop), _slices_by_frame(group), strict=False):
        players = [player for player in players if frame in player.decoder.frames]
        players += [_Player(decoder) for decoder in starting if decoder.frames.stop > wanted.start]
        degrees = {player.decoder.sh_degree for player in players}
        if len(players) > MAX_SLICES or len(degrees) > 1:
            raise StreamError(f"frame {frame} of a chain GoF has too many slices, or slices of two SH degrees (H.13)")
        parts = workers.map(_Player.advance, players)
        if frame in wanted:
            if sum(len(part.rows) for part in parts) != group.counts[frame]:
                raise StreamError(f"frame {frame} of a chain GoF has another count than its header states (H.13)")
            yield builder.build(parts, max(degrees, default=0))


def _slices_by_frame(group: GroupData) -> Iterator[list[SliceDecoder]]:
    """For each frame, the slices that start there. Only their headers are read."""
    decoders = (SliceDecoder(data, group.counts, group.frame_types) for data in group.slices)
    upcoming = next(decoders, None)
    for frame in range(len(group.counts)):
        starting: list[SliceDecoder] = []
        while upcoming is not None and upcoming.frames.start <= frame:
            if upcoming.frames.start < frame or len(starting) == MAX_SLICES:
                raise StreamError("the slices of a chain GoF are out of order, or too many start together (H.13)")
            starting.append(upcoming)
            upcoming = next(decoders, None)
        yield starting
