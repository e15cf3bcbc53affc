"""Names decoded frames, and writes each as a file of the format that was asked for."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.decoding.gof_decoder import Decoded, StoredFile, as_frame
from gsseq.codec.formats.file_names import name_for_format
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.suffixes import FORMATS, MODEL_SUFFIXES, frame_suffix
from gsseq.codec.formats.writing import frame_writer
from gsseq.codec.storage.staging import StagedFiles


class FrameOutput:
    """Without a format, frames become PLY and the files of a lossless stream stay what they were."""

    def __init__(self, format: str | None, spz_version: int | None, notify: Notify) -> None:
        self._format, self._spz_version, self._notify = format, spz_version, notify
        self._write = frame_writer(format or "ply", spz_version)

    def named(self, frames: Iterable[Decoded]) -> Iterator[tuple[Decoded, str]]:
        """Names that differ only in their suffix, as a.ply and a.spz, would become one: the later keeps its own too."""
        owners: dict[str, str] = {}
        for frame in frames:
            usual = name = frame.name if self._stays(frame) else name_for_format(frame.name, self._format or "ply")
            longer = frame.name
            while owners.setdefault(name, frame.name) != frame.name:
                name = longer = longer + FORMATS[self._format or "ply"]
            if name != usual:
                self._notify(f"{frame.name} is written as {name}, since {owners[usual]} is written as {usual}")
            yield frame, name

    def write(self, frame: Decoded, name: str, files: StagedFiles) -> Path:
        with files.create(name) as file:
            if isinstance(frame, StoredFile) and self._stays(frame):
                file.write(frame.data)
                return files.path(name)
            if isinstance(frame, StoredFile) and frame_suffix(frame.name) in MODEL_SUFFIXES:
                self._notify(f"{frame.name} is a 4D model, of which --format gives only the first frame")
            try:
                self._write(as_frame(frame), file, self._notify)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return files.path(name)

    def _stays(self, frame: Decoded) -> bool:
        if not isinstance(frame, StoredFile) or self._spz_version is not None:
            return False
        return self._format is None or name_for_format(frame.name, self._format) == frame.name
