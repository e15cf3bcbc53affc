"""A frame that is to be encoded. It can be loaded again and again, so the encoder need not hold it."""

import io
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.file_names import name_for_format
from gsseq.codec.formats.loose_files import companions
from gsseq.codec.formats.models.model_file import ModelFile
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.writer import comment_lines
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.formats.writing import write_frame
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import ATTRIBUTES, MAX_SH_DEGREE, Gaussians, sh_rest_count
from gsseq.codec.storage.places import Place, faults_of, size_of


@dataclass(frozen=True)
class FileInput:
    path: Place
    name: str
    spz_axes: str | None = None

    def __str__(self) -> str:
        return str(self.path)

    def load(self, notify: Notify = ignore) -> Frame:
        return read_frame(self.path, self.name, notify, self.spz_axes)

    def as_file(self) -> tuple[str, bytes]:
        with faults_of(self.path):
            return self.name, self.path.read_bytes()

    def size(self) -> int:
        return sum(map(size_of, [self.path, *companions(self.path)]))


@dataclass(frozen=True)
class ModelInput:
    """A frame of a model, which is made when it is loaded."""

    model: ModelFile
    number: int
    first_frame: int
    """The place of the model's first frame in the sequence."""

    def __str__(self) -> str:
        return f"{self.path}, frame {self.number}"

    @property
    def path(self) -> Place:
        return self.model.place

    @property
    def name(self) -> str:
        return _numbered_name(self.first_frame + self.number)

    def load(self, notify: Notify = ignore) -> Frame:
        frame = self.model.frame(self.number)
        assert frame.identities is not None
        # No Gaussian of one model is the same as one of the next.
        return replace(frame, name=self.name, identities=frame.identities + (self.first_frame << 32))

    def as_file(self) -> tuple[str, bytes]:
        return MemoryInput(self.load()).as_file()

    def size(self) -> int:
        return 0 if self.number else size_of(self.path)


@dataclass(frozen=True)
class MemoryInput:
    frame: Frame

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.frame.name

    def load(self, notify: Notify = ignore) -> Frame:
        return self.frame

    def as_file(self) -> tuple[str, bytes]:
        file = io.BytesIO()
        write_frame(self.frame, file)
        return name_for_format(self.name, "ply"), file.getvalue()

    def size(self) -> int:
        return sum(array.nbytes for array in (*self.frame.arrays(), *self.frame.extra_columns.values()))


Input = FileInput | ModelInput | MemoryInput


def _numbered_name(number: int) -> str:
    return f"frame_{number:05d}.ply"


def copied_input(gaussians: Gaussians, number: int) -> MemoryInput:
    """A checked float32 copy, since a training loop goes on to change its arrays."""
    if not isinstance(gaussians, Gaussians):
        raise TypeError(f"frame {number} is a {type(gaussians).__name__}, not a Frame")
    frame = gaussians if isinstance(gaussians, Frame) else Frame(**vars(gaussians))
    name, count = frame.name or _numbered_name(number), len(frame)
    rest_shapes = [(count, sh_rest_count(degree), 3) for degree in range(MAX_SH_DEGREE + 1)]
    shapes: tuple[list[Any], ...] = (
        [(count, 3)],
        [(count, 4)],
        [(count, 3), (count, 2)],
        [(count,)],
        [(count, 3)],
        rest_shapes,
    )
    try:
        arrays: dict[str, Any] = {
            attribute: _copy(attribute, array, legal, np.float32)
            for attribute, array, legal in zip(ATTRIBUTES, frame.arrays(), shapes, strict=True)
        }
        columns = {key: _copy(key, column, [(count,)], None) for key, column in frame.extra_columns.items()}
        if frame.identities is not None:
            arrays["identities"] = _copy("identities", frame.identities, [(count,)], np.int64)
            if len(np.unique(arrays["identities"])) < count:
                raise InputError("two of its Gaussians have the same identity")
        comment_lines(frame)
        if not 0 <= frame.layout.padded_sh_degree <= MAX_SH_DEGREE:
            raise InputError(f"padded_sh_degree cannot be {frame.layout.padded_sh_degree}")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return MemoryInput(replace(frame, **arrays, name=name, extra_columns=columns))


def _copy(name: str, values: ArrayLike, shapes: list[Any], dtype: type | None) -> NDArray[Any]:
    with np.errstate(over="ignore"):  # It becomes infinite, and is counted as such.
        array: NDArray[Any] = np.array(values, dtype, order="C")
    if array.shape not in shapes:
        raise InputError(f"{name} has shape {array.shape}, not {' or '.join(map(str, shapes))}")
    return array
