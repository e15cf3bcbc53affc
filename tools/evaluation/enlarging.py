"""Longer and larger copies of a sequence, for the benchmark."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from math import ceil, sqrt
from pathlib import Path

import numpy as np

from gsseq.codec.formats.writing import write_frame
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians, concatenate
from gsseq.tools.evaluation.sequences import FileSequence

_GAP = 1.1
_VARIATION = 0.01


def write_longer(sequence: FileSequence, times: int, folder: Path) -> None:
    """It plays forwards and backwards, so that no jump breaks its motion. The frames are links to the input's."""
    forwards = [file.path.absolute() for file in sequence.files]
    for number, path in enumerate(islice(cycle(forwards + forwards[-2:0:-1]), times * len(forwards))):
        (folder / f"{number:06d}").mkdir(parents=True)
        (folder / f"{number:06d}" / path.name).symlink_to(path)


def write_tiled(sequence: FileSequence, copies: int, folder: Path) -> None:
    """PLY frames in which the copies stand side by side."""
    folder.mkdir()
    offsets: list[Floats] = []
    for number, frame in enumerate(sequence.frames(range(len(sequence)))):
        offsets = offsets or _offsets(frame.positions, copies)
        with (folder / f"{number:06d}.ply").open("wb") as file:
            write_frame(_tiled(frame, offsets) if offsets else frame, file)


def _offsets(positions: Floats, copies: int) -> list[Floats]:
    """A square grid whose cells hold all but far outliers; none if there is no position to go by."""
    finite = positions[np.isfinite(positions).all(axis=1)]
    if not len(finite):
        return []
    spacing, across = _GAP * np.ptp(np.quantile(finite, [0.01, 0.99], axis=0), axis=0).max(), ceil(sqrt(copies))
    return [(spacing * np.array([copy % across, 0, copy // across])).astype(np.float32) for copy in range(copies)]


def _tiled(frame: Frame, offsets: Sequence[Floats]) -> Frame:
    """No two copies have equal values, which a compressor could find."""
    parts = []
    for copy, offset in enumerate(offsets):
        gain = np.float32(1 + _VARIATION * copy / len(offsets))
        parts.append(Gaussians(frame.positions + offset, *(gain * array for array in frame.arrays()[1:])))
    columns = {name: np.tile(column, len(parts)) for name, column in frame.extra_columns.items()}
    return replace(frame, **vars(concatenate(parts)), extra_columns=columns)
