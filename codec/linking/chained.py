"""Frames whose rows are joined into chains: one for each Gaussian, through all the frames in which it lives."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians

Chains = NDArray[np.int32]
Mask = NDArray[np.bool_]


@dataclass
class ChainedFrames:
    """Chains are numbered as they appear. Frames share the arrays that do not change."""

    frames: list[Gaussians] = field(default_factory=list)
    chains: list[Chains] = field(default_factory=list)
    """The chain of each row of each frame, or -1 for a row that is left out."""
    undrawn: list[Mask | None] = field(default_factory=list)
    """The rows of each frame that are in no picture, if there are any."""
    chain_count: int = 0
    held_bytes: int = 0
    _rows: dict[int, Chains] = field(default_factory=dict)

    def append(self, frame: Gaussians, sources: Chains | None, held: Mask, undrawn: Mask | None = None) -> None:
        """`sources` has each row's row in the last frame, or -1. The first frame needs none."""
        chains = np.full(len(frame), -1, np.int32)
        if sources is not None and self.frames and len(self.chains[-1]):
            chains = np.where(held & (sources >= 0), self.chains[-1][sources], -1).astype(np.int32, copy=False)
        born = np.flatnonzero(held & (chains < 0))
        chains[born] = self.chain_count + np.arange(len(born))
        self.chain_count += len(born)
        frame, shared = Gaussians(*frame.arrays()), set[int]()
        if self.frames and np.array_equal(chains, self.chains[-1]):
            chains, frame = self.chains[-1], Gaussians(*map(_shared_if_equal, self.frames[-1].arrays(), frame.arrays()))
            shared = set(map(id, self.frames[-1].arrays()))
        self.held_bytes += sum(array.nbytes for array in frame.arrays() if id(array) not in shared)
        self.frames.append(frame)
        self.chains.append(chains)
        self.undrawn.append(undrawn if held.all() else ~held if undrawn is None else undrawn | ~held)
        self._rows.clear()

    def drawn(self, number: int) -> Gaussians:
        return hidden(self.frames[number], self.undrawn[number])

    def rows_of_chains(self, frame: int) -> Chains:
        """Each chain's row in a frame, or -1. One more -1 follows, so that chain -1 has it too."""
        chains = self.chains[frame]
        if id(chains) not in self._rows:
            rows = np.full(self.chain_count + 1, -1, np.int32)
            rows[chains] = np.arange(len(chains), dtype=np.int32)
            rows[-1] = -1
            self._rows[id(chains)] = rows
        return self._rows[id(chains)]


def hidden(frame: Gaussians, rows: Mask | None) -> Gaussians:
    """The frame with a quaternion of zero in these rows, which the renderer skips."""
    return frame if rows is None else replace(frame, rotations=frame.rotations * ~rows[:, None])


def are_equal(old: Floats, new: Floats) -> bool:
    """Most arrays that differ do so in a sample."""
    return bool(np.array_equal(old[::1024], new[::1024]) and np.array_equal(old, new))


def _shared_if_equal(old: Floats, new: Floats) -> Floats:
    return old if are_equal(old, new) else new
