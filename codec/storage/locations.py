"""Opens a stream wherever it is: a path, `-` for a standard pipe, an fsspec URL, or a binary file that is open."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import unquote

from gsseq.bitstream.errors import InputError, UsageError, located
from gsseq.codec.storage.atomic import atomic_file

Location = str | os.PathLike[str] | BinaryIO

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::.*://)")


def local_path(location: Location) -> Path | None:
    if isinstance(location, str) and location.startswith("file://"):
        return _file_url_path(location)
    if isinstance(location, os.PathLike) or (
        isinstance(location, str) and location != "-" and not _URL.match(location)
    ):
        return Path(location)
    return None


def _file_url_path(url: str) -> Path:
    """fsspec takes the path as it stands, but browsers and Windows write escapes such as %20."""
    text = re.sub(r"^file://(localhost(?=/))?(/(?=[A-Za-z]:))?", "", url)
    literal, unescaped = Path(text), Path(unquote(text))
    is_escaped = not literal.exists() and (unescaped.exists() or not literal.parent.exists())
    return unescaped if is_escaped else literal


def label(location: Location) -> str:
    """For messages. A URL loses its password and its query, which may hold a token."""
    if isinstance(location, str) and _URL.match(location):
        return re.sub(r"(?<=://)[^/@]*@|\?.*", "", location)
    if isinstance(location, str | os.PathLike):
        return "standard input" if location == "-" else os.fspath(location)
    return str(getattr(location, "name", "the stream"))


@contextmanager
def open_source(location: Location, seekable: bool = False) -> Iterator[BinaryIO]:
    """Stream errors in the block get the location's name. With `seekable`, a pipe is copied to a temporary file."""
    with ExitStack() as stack:
        if path := local_path(location):
            file: BinaryIO = stack.enter_context(_open_path(path))
        elif location == "-":
            file = sys.stdin.buffer
        elif isinstance(location, str):
            from gsseq.codec.storage.urls import open_url

            file = stack.enter_context(open_url(location, label(location)))
        else:
            file = cast(BinaryIO, location)
        if seekable and not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            file = copy
        with located(label(location)):
            yield file


def _open_path(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@contextmanager
def open_destination(location: Location) -> Iterator[BinaryIO]:
    """A path or URL gets its contents only if the block succeeds."""
    if path := local_path(location):
        if isinstance(location, str) and location.endswith(("/", os.sep)):
            raise UsageError(f"{location}: the stream needs a file's name, not a folder's")
        with atomic_file(path) as file:
            yield file
    elif location == "-":
        if sys.stdout.isatty():
            raise UsageError("standard output is a terminal; send it to a pipe or a file")
        yield sys.stdout.buffer
    elif isinstance(location, str):
        from gsseq.codec.storage.urls import upload_to

        with upload_to(location, label(location)) as file:
            yield file
    else:
        yield cast(BinaryIO, location)


def refuse_to_overwrite(output: Location, inputs: Iterable[Location]) -> None:
    target = local_path(output)
    if target is None or not target.is_file():
        return
    for source in filter(None, map(local_path, inputs)):
        if os.path.exists(source) and target.samefile(source):  # noqa: PTH110 (a pattern may be too long for a path)
            raise UsageError(f"{target} is an input, and an output never overwrites one")
