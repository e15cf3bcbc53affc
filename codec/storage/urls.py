"""Streams at fsspec URLs. Reading fetches little more than the ranges that are asked for."""

import io
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import fsspec

from gsseq.bitstream.errors import InputError

_BLOCK_SIZE = 8192


@contextmanager
def _failures_named(label: str) -> Iterator[None]:
    """Each of fsspec's back ends has exceptions of its own."""
    try:
        yield
    except Exception as error:
        cause = error.__cause__ or error
        text = "not found" if isinstance(cause, FileNotFoundError) else getattr(cause, "message", None) or str(cause)
        raise InputError(f"{label}: {' '.join(str(text).split()) or type(cause).__name__}") from error


class _RemoteFile(io.RawIOBase):
    def __init__(self, file: Any, label: str, can_seek: bool) -> None:
        self._file, self._label, self._can_seek = file, label, can_seek

    def read(self, size: int = -1) -> bytes:
        with _failures_named(self._label):
            return bytes(self._file.read(size))

    def seekable(self) -> bool:
        return self._can_seek

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))


@contextmanager
def open_url(url: str, label: str) -> Iterator[BinaryIO]:
    with _failures_named(label):
        system, path = fsspec.url_to_fs(url)
        file = system.open(path, "rb", block_size=_BLOCK_SIZE)
        can_seek = _serves_ranges(file)
        if not can_seek:
            file.close()
            file = system.open(path, "rb", block_size=0)
    with file:
        yield _RemoteFile(file, label, can_seek)  # type: ignore[misc]


def _serves_ranges(file: Any) -> bool:
    try:
        file.seek(max(file.seek(0, io.SEEK_END) - _BLOCK_SIZE, 0))
        file.read(1)
        file.seek(0)
    except ValueError:
        return False
    return True


@contextmanager
def upload_to(url: str, label: str) -> Iterator[BinaryIO]:
    """A temporary file that is uploaded if the block succeeds."""
    with _failures_named(label):
        system, path = fsspec.url_to_fs(url)
    with tempfile.TemporaryDirectory(prefix="gsseq-") as folder:
        local = Path(folder, "stream")
        with local.open("wb") as file:
            yield file
        with _failures_named(label):
            _upload(system, local, path)


def _upload(system: Any, local: Path, path: str) -> None:
    if "http" in system.protocol:
        # HTTP cannot rename, and a PUT takes effect as a whole.
        system.put_file(str(local), path, method="put")
        return
    partial = f"{path}.{secrets.token_hex(6)}.part"
    try:
        system.put_file(str(local), partial)
        system.mv(partial, path)
    except BaseException:
        with suppress(Exception):
            system.rm_file(partial)
        raise
