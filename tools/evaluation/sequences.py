"""Frames by number, from splat files or from a stream."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.units import SIGNATURE
from gsseq.codec import decode, describe, write_frame
from gsseq.codec.encoding.inputs import FileInput
from gsseq.codec.encoding.sources import find_inputs
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.patterns import is_pattern
from gsseq.codec.frame import Frame
from gsseq.codec.storage.locations import local_path
from gsseq.codec.storage.places import file_on_disk, place_of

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


class LocalFile(NamedTuple):
    path: Path


class FileSequence(FrameSequence):
    def __init__(
        self,
        source: str | os.PathLike[str],
        notify: Notify = ignore,
        *,
        samples: int | None = None,
        spz_axes: str | None = None,
    ) -> None:
        self.source, self._inputs = os.fspath(source), find_inputs([source], notify, samples=samples, spz_axes=spz_axes)
        self.names = [item.name for item in self._inputs]
        choices = {"--samples": samples, "--spz-axes": spz_axes}
        self.arguments = [word for flag, value in choices.items() if value for word in (flag, str(value))]
        """What gsenc needs beside `source` to take the same frames."""

    @cached_property
    def files(self) -> list[LocalFile]:
        """For programs that read only files on disk. Other frames are written to a temporary folder as PLY."""
        paths = [item.path for item in self._inputs if isinstance(item, FileInput) and item.spz_axes != "rub"]
        if len(local := [LocalFile(path) for path in paths if isinstance(path, Path)]) == len(self):
            return local
        self._scratch = TemporaryDirectory(prefix="gseval-")
        files = [LocalFile(Path(self._scratch.name, f"frame_{number:06d}.ply")) for number in range(len(self))]
        for item, file in zip(self._inputs, files, strict=True):
            with file.path.open("wb") as output:
                write_frame(item.load(), output)
            # A sweep tells by the date whether its stored results still hold.
            if origin := file_on_disk(item.path):
                os.utime(file.path, ns=(origin.stat().st_mtime_ns,) * 2)
        return files

    def frames(self, numbers: Sequence[int]) -> Iterator[Frame]:
        return (self._inputs[number].load() for number in numbers)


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


def open_sequence(
    source: str | os.PathLike[str],
    jobs: int = 1,
    notify: Notify = ignore,
    *,
    samples: int | None = None,
    spz_axes: str | None = None,
) -> FrameSequence:
    """A stream, or anything that gsenc takes as one input."""
    place = local_path(source) or place_of(source)
    if place.is_file() and not is_pattern(place):
        with place.open("rb") as file:
            if file.read(len(SIGNATURE)) == SIGNATURE:
                return StreamSequence(source, jobs)
    return FileSequence(source, notify, samples=samples, spz_axes=spz_axes)


def evenly_spaced(length: int, count: int) -> list[int]:
    """At most `count` numbers below `length`, the first and the last among them."""
    return sorted({round(place) for place in np.linspace(0, length - 1, min(count, length)).tolist()})
