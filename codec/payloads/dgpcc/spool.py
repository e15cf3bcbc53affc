"""Parks input frames on disk: no P-frame can be coded until the last I-frame of its GoF has been read."""

import os
from threading import Lock
from typing import IO

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians

Ticket = list[tuple[int, tuple[int, ...]]]
"""The offset and shape of each array of a frame."""


class Spool:
    """Frames in one file. Several threads may read, once all frames have been written."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = Lock()
        self._latest: tuple[Gaussians, Ticket] | None = None

    def write(self, frame: Gaussians) -> Ticket:
        """An array that repeats the last frame's is not written again."""
        ticket = []
        for at, values in enumerate(frame.arrays()):
            if self._latest and np.array_equal(values, self._latest[0].arrays()[at]):
                ticket.append(self._latest[1][at])
            else:
                ticket.append((self._file.seek(0, os.SEEK_END), values.shape))
                self._file.write(values.tobytes())
        self._latest = frame, ticket
        return ticket

    def _array(self, offset: int, shape: tuple[int, ...]) -> Floats:
        with self._lock:
            self._file.seek(offset)
            return np.frombuffer(self._file.read(4 * int(np.prod(shape))), np.float32).reshape(shape)

    def read(self, ticket: Ticket) -> Gaussians:
        return Gaussians(*(self._array(offset, shape) for offset, shape in ticket))
