"""A set of files that appear in their folder together, once all are complete."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.names import name_on_windows
from gsseq.codec.storage.locations import Location, refuse_to_overwrite

_ON_WINDOWS = os.name == "nt"


class StagedFiles:
    def __init__(self, folder: Path, stage: Path, source: Location) -> None:
        self.replaced = 0
        self.renamed: list[str] = []
        """The names that this system does not allow."""
        self.folder, self._stage, self._source = folder, stage, source
        self._staged: dict[Path, Path] = {}

    def path(self, name: str) -> Path:
        """Where the file of this name will be."""
        return self.folder / _local_name(name)

    @contextmanager
    def create(self, name: str) -> Iterator[BinaryIO]:
        """`name` is a relative path without `..`."""
        target, staged = self.path(name), self._stage / _local_name(name)
        if _local_name(name) != name:
            self.renamed.append(name)
        refuse_to_overwrite(target, [self._source])
        if not target.parent.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{target}: a link on the way leads out of {self.folder}")
        if target.is_dir() or any(parent.is_file() for parent in target.parents):
            raise InputError(f"{target}: a folder has this name, or a file has that of its folder")
        try:
            staged.parent.mkdir(parents=True, exist_ok=True)
            with staged.open("xb") as file:
                yield file
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{target}: an earlier frame of the stream has taken this name") from None
        except OSError as error:
            error.filename = str(target)
            raise
        self._staged[target] = staged

    def publish(self) -> None:
        for target, staged in self._staged.items():
            self.replaced += target.exists()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged.replace(target)


def _local_name(name: str) -> str:
    return name_on_windows(name) if _ON_WINDOWS else name


@contextmanager
def staged_files(folder: Path, source: Location) -> Iterator[StagedFiles]:
    """If the block fails, `folder` is left as it was. No file may overwrite `source`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is not a folder")
    created = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    folder.mkdir(parents=True, exist_ok=True)
    # Not mkdtemp, whose folder is its owner's alone: on Windows, files would inherit that and keep it.
    stage = folder / f".gsseq-{secrets.token_hex(6)}.part"
    try:
        stage.mkdir()
    except OSError as error:
        error.filename = str(folder)
        raise
    try:
        yield (files := StagedFiles(folder, stage, source))
        files.publish()
        created.clear()
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()
