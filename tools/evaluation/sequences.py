"""Frames by number, from splat files or from a stream."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.units import SIGNATURE
from gsseq.codec import decode, describe
from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.frame import Frame

Progress = Callable[[int, int | None], None]
"""Takes the steps done and their total."""


def no_progress(done: int, total: int | None) -> None:
    """The `Progress` of a caller who shows none."""


class FrameSequence(ABC):
    source: str
    names: list[str]
    keeps_order: bool | None = None
    """Whether the rows are in the order that the encoder got them; only a stream knows."""
    fps: float | None = None

    def __len__(self) -> int:
        return len(self.names)

    @abstractmethod
    def frames(self, numbers: Sequence[int]) -> Iterator[Frame]:
        """`numbers` must rise."""


class FileSequence(FrameSequence):
    def __init__(self, source: str | os.PathLike[str], notify: Notify = ignore) -> None:
        self.source, self.files = os.fspath(source), find_frames([source], notify)
        self.names = [file.name for file in self.files]

    def frames(self, numbers: Sequence[int]) -> Iterator[Frame]:
        return (read_frame(self.files[number].path, self.names[number]) for number in numbers)


class StreamSequence(FrameSequence):
    def __init__(self, source: str | os.PathLike[str], jobs: int) -> None:
        self.source, self._jobs = os.fspath(source), jobs
        stream = describe(source)
        self.names = [frame["name"] for gof in stream["gofs"] for frame in gof["frames"]]
        if not self.names:
            raise InputError(f"{source}: has no frames")
        self.keeps_order, self.fps = stream["keeps_order"], stream["fps"]
        self._gofs = [range(gof["first_frame"], gof["first_frame"] + len(gof["frames"])) for gof in stream["gofs"]]

    def frames(self, numbers: Sequence[int]) -> Iterator[Frame]:
        wanted = set(numbers)
        for gof in self._gofs:
            if inside := wanted.intersection(gof):
                span = range(min(inside), max(inside) + 1)
                frames = zip(span, decode(self.source, frames=span, jobs=self._jobs), strict=True)
                yield from (frame for number, frame in frames if number in inside)


def open_sequence(source: str | os.PathLike[str], jobs: int = 1, notify: Notify = ignore) -> FrameSequence:
    """A stream, or anything that gsenc takes as one input."""
    if Path(source).is_file():
        with Path(source).open("rb") as file:
            if file.read(len(SIGNATURE)) == SIGNATURE:
                return StreamSequence(source, jobs)
    return FileSequence(source, notify)


def evenly_spaced(length: int, count: int) -> list[int]:
    """At most `count` numbers below `length`, the first and the last among them."""
    return sorted({round(place) for place in np.linspace(0, length - 1, min(count, length)).tolist()})
