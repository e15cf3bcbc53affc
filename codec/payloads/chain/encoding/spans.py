"""A few linked frames, held so that they can be coded out of order."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.model.headers import MAX_SPAN
from gsseq.codec.payloads.chain.model.integers import Ints
from gsseq.codec.payloads.chain.model.schedule import schedule

_MOST_BYTES = 520_000_000
"""Of float arrays in one span, counting those that do not change once."""


@dataclass
class LinkedFrames:
    """The first frame is the span's key. Chains are numbered as they appear."""

    frames: list[Gaussians]
    chains: list[Ints]
    """The chain of each row of each frame, or -1 for a row that is left out. Frames may share one array."""
    chain_count: int
    held_bytes: int = 0
    _rows: dict[int, Ints] = field(default_factory=dict)

    @classmethod
    def opening_with(cls, frame: Gaussians, held: NDArray[np.bool_]) -> "LinkedFrames":
        chains = np.where(held, np.cumsum(held, dtype=np.int32) - 1, -1).astype(np.int32)
        return cls([frame], [chains], int(held.sum()), sum(array.nbytes for array in frame.arrays()))

    @property
    def length(self) -> int:
        return len(self.frames) - 1

    def has_room_for(self, frame: Gaussians, births: int) -> bool:
        most_rows = max(int(np.count_nonzero(chains >= 0)) for chains in (self.chains[0], self.chains[-1]))
        roomy = self.length < MAX_SPAN and self.held_bytes < _MOST_BYTES
        return self.length == 0 or (roomy and self.chain_count + births <= 2 * most_rows)

    def append(self, frame: Gaussians, sources: Ints, held: NDArray[np.bool_]) -> None:
        """`sources` has each row's row in the last frame, or -1."""
        last, previous = self.frames[-1], self.chains[-1]
        chains = np.where(held & (sources >= 0), previous[sources], -1).astype(np.int32, copy=False)
        born = np.flatnonzero(held & (chains < 0))
        chains[born] = self.chain_count + np.arange(len(born))
        self.chain_count += len(born)
        if np.array_equal(chains, previous):
            chains = previous
            frame = Gaussians(*map(_shared_if_equal, last.arrays(), frame.arrays()))
        pairs = zip(last.arrays(), frame.arrays(), strict=True)
        self.held_bytes += sum(new.nbytes for old, new in pairs if new is not old)
        self.frames.append(frame)
        self.chains.append(chains)

    def held(self, number: int) -> tuple[Gaussians, Ints]:
        """A frame without the rows that are left out, and the chain of each other row."""
        frame, chains = self.frames[number], self.chains[number]
        return (frame, chains) if chains.min() >= 0 else (frame.take(np.flatnonzero(chains >= 0)), chains[chains >= 0])

    def rows_of_chains(self, frame: int) -> Ints:
        """Each chain's row in a frame, or -1. One more -1 follows, so that chain -1 has it too."""
        chains = self.chains[frame]
        if id(chains) not in self._rows:
            rows = np.full(self.chain_count + 1, -1, np.int32)
            rows[chains] = np.arange(len(chains), dtype=np.int32)
            rows[-1] = -1
            self._rows[id(chains)] = rows
        return self._rows[id(chains)]

    def birth_frames(self) -> Ints:
        """For each chain, the frame in which it is first coded."""
        order = [0, *(step.frame for step in schedule(self.length))] if self.length else [0]
        firsts: dict[int, int] = {}
        for frame in order:
            firsts.setdefault(id(self.chains[frame]), frame)
        frames = np.zeros(self.chain_count + 1, np.int32)
        for frame in reversed(firsts.values()):
            frames[self.chains[frame]] = frame
        return frames[:-1]


def _shared_if_equal(old: Floats, new: Floats) -> Floats:
    return old if np.array_equal(old[::1024], new[::1024]) and np.array_equal(old, new) else new
