"""Streams at fsspec URLs. Reading fetches little more than the ranges that are asked for."""

import glob
import io
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import sleep
from typing import Any, BinaryIO, TypeVar

import fsspec

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.storage import http, splat_guard

_Result = TypeVar("_Result")

RETRY_PAUSES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
"""In seconds, for one request."""

_READ_AHEAD = 8192
_LARGEST_REQUEST = 8 << 20
"""So much is fetched again when a reply is cut."""


def file_system(url: str) -> tuple[Any, str]:
    """The file system of a URL, and the path in it."""
    url, options = http.with_http_options(url)
    system, path = fsspec.url_to_fs(url, **options)
    return system, path


@contextmanager
def failures_named(label: str) -> Iterator[None]:
    """Each of fsspec's back ends has exceptions of its own."""
    try:
        yield
    except Exception as error:
        raise InputError(f"{label}: {_describe(_cause(error))}") from error


def _cause(error: BaseException) -> BaseException:
    """fsspec reports whatever keeps it from opening a URL as a missing file."""
    return error.__cause__ if isinstance(error, FileNotFoundError) and error.__cause__ else error


def _describe(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError):
        return "not found"
    if isinstance(error, TimeoutError):
        return "the server has gone silent"
    text = " ".join(str(getattr(error, "message", None) or error).split())
    return re.sub(r"(?<=://)[^/@ ]*@|\?\S+", "", text) or type(error).__name__


def retried(attempt: Callable[[], _Result], has_connected: bool = False) -> _Result:
    for pause in RETRY_PAUSES:
        try:
            return attempt()
        except Exception as error:
            if not http.may_pass(_cause(error), has_connected):
                raise
        sleep(pause)
    return attempt()


class _RemoteFile(io.RawIOBase):
    """Goes on where it was after a failure that passes. Without ranges, that takes reading up to there again."""

    def __init__(self, system: Any, path: str, label: str) -> None:
        self._system, self._path, self._label = system, path, label
        self._file: Any = None
        self._position, self._ahead = 0, b""
        self._size = retried(self._open_for_ranges)

    def seekable(self) -> bool:
        return self._size is not None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size or 0}[whence]
        if position < 0 or (self._size is None and position != self._position):
            raise io.UnsupportedOperation(f"{self._label}: cannot seek there")
        self._ahead = self._ahead[position - self._position :] if position >= self._position else b""
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        wanted, parts, end = sys.maxsize if size < 0 else size, [self._ahead], self._position + len(self._ahead)
        with failures_named(self._label):
            while (missing := self._position + wanted - end) > 0:
                parts.append(self._fetch(end, min(missing + _READ_AHEAD, _LARGEST_REQUEST)))
                end += len(parts[-1])
                if not parts[-1]:
                    break
        fetched = b"".join(parts)
        data, self._ahead = fetched[:wanted], fetched[wanted:]
        self._position += len(data)
        return data

    def close(self) -> None:
        self._drop_file()
        super().close()

    def _open_for_ranges(self) -> int | None:
        """The file's size; None if the server does not serve ranges."""
        self._drop_file()
        self._file = self._system.open(self._path, "rb", block_size=_READ_AHEAD, cache_type="none")
        try:
            size = int(self._file.seek(0, io.SEEK_END))
            self._file.seek(max(size - 1, 0))
            self._file.read(1)
        except ValueError:
            self._drop_file()
            return None
        return size

    def _fetch(self, start: int, most: int) -> bytes:
        """Empty only at the end of the file."""
        fetch = self._fetch_onwards if self._size is None else self._fetch_range
        return retried(lambda: fetch(start, most), has_connected=True)

    def _fetch_range(self, start: int, most: int) -> bytes:
        if start >= (self._size or 0):
            return b""
        self._file.seek(start)
        if not (data := bytes(self._file.read(most))):
            raise ConnectionError(f"the reply stops at byte {start}")
        return data

    def _fetch_onwards(self, start: int, most: int) -> bytes:
        try:
            if self._file is None:
                self._file = self._system.open(self._path, "rb", block_size=0)
                while start and (skipped := self._file.read(min(start, _LARGEST_REQUEST))):
                    start -= len(skipped)
            return bytes(self._file.read(most))
        except BaseException:
            self._drop_file()
            raise

    def _drop_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()


@contextmanager
def open_url(url: str, label: str) -> Iterator[BinaryIO]:
    with failures_named(label):
        file = _RemoteFile(*file_system(url), label)
    with closing(file):
        yield file  # type: ignore[misc]


@contextmanager
def upload_to(url: str, label: str) -> Iterator[BinaryIO]:
    """A temporary file that is uploaded if the block succeeds."""
    with failures_named(label):
        system, path = file_system(url)
    _check_destination(system, path, url, label)
    with tempfile.TemporaryDirectory(prefix="gsseq-") as folder:
        local = Path(folder, "stream")
        with local.open("wb") as file:
            yield file
        with failures_named(label):
            if "http" in system.protocol:
                # HTTP cannot rename, and a PUT takes effect as a whole.
                retried(lambda: http.put(system, local, path))
            else:
                _upload_and_rename(system, local, path)


def _check_destination(system: Any, path: str, url: str, label: str) -> None:
    """One may be allowed to write where one may not look, so a look that fails is no obstacle."""
    is_folder, start = False, b""
    if "http" not in system.protocol:
        with suppress(Exception):
            is_folder = url.endswith("/") or system.isdir(path)
    if is_folder:
        raise UsageError(f"{label}: the stream needs a file's name, not a folder's")
    if splat_guard.has_splat_name(label):
        with suppress(InputError), open_url(url, label) as file:
            start = file.read(splat_guard.START_SIZE)
    splat_guard.refuse_to_replace_splats(label, start)


def _upload_and_rename(system: Any, local: Path, path: str) -> None:
    partial = f"{path}.{secrets.token_hex(6)}.part"
    try:
        system.put_file(str(local), partial)
        _rename(system, partial, path)
    except BaseException:
        with suppress(Exception):
            system.rm_file(partial)
        raise


def _rename(system: Any, old: str, new: str) -> None:
    """fsspec's general `mv` takes a name like `take[1].bin` for a pattern. A back end that cannot copy has its own."""
    if glob.has_magic(old):
        with suppress(NotImplementedError):
            system.cp_file(old, new)
            system.rm_file(old)
            return
    system.mv(old, new)
