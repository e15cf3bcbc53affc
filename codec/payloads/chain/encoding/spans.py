"""A few linked frames, held so that they can be coded out of order."""

import numpy as np

from gsseq.codec.linking.chained import ChainedFrames
from gsseq.codec.payloads.chain.model.headers import MAX_SPAN
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import schedule

_MOST_BYTES = 520_000_000
"""Of float arrays in one span, counting those that do not change once."""


class LinkedFrames(ChainedFrames):
    """The first frame is the span's key."""

    @property
    def length(self) -> int:
        return len(self.frames) - 1

    def has_room_for(self, births: int) -> bool:
        most_rows = max(int(np.count_nonzero(chains >= 0)) for chains in (self.chains[0], self.chains[-1]))
        roomy = self.length < MAX_SPAN and self.held_bytes < _MOST_BYTES
        return self.length == 0 or (roomy and self.chain_count + births <= 2 * most_rows)

    def birth_frames(self) -> Ints:
        """For each chain, the frame in which it is first coded."""
        firsts: dict[int, int] = {}
        for frame in coding_order(self.length):
            firsts.setdefault(id(self.chains[frame]), frame)
        frames = np.zeros(self.chain_count + 1, np.int32)
        for frame in reversed(firsts.values()):
            frames[self.chains[frame]] = frame
        return frames[:-1]

    def movers(self) -> Flags:
        """Which chains are not in the same place in the first, middle and last frames."""
        moved, first_rows = np.zeros(self.chain_count, np.bool_), self.rows_of_chains(0)[:-1]
        start = np.take(self.frames[0].positions, first_rows, axis=0)
        for number in {(self.length + 1) // 2, self.length, min(self.length, 1)} - {0}:
            rows = self.rows_of_chains(number)[:-1]
            differs = np.take(self.frames[number].positions, rows, axis=0) != start
            moved |= (rows >= 0) & (differs[:, 0] | differs[:, 1] | differs[:, 2])
        return moved.view(np.uint8)


def coding_order(length: int) -> list[int]:
    return [0, *(step.frame for step in schedule(length))] if length else [0]
