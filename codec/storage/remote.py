"""Files and folders at fsspec URLs."""

from __future__ import annotations

import io
import posixpath
import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import BinaryIO
from urllib.parse import quote, unquote

from gsseq.codec.storage.locations import label


@dataclass(frozen=True)
class Remote:
    """It has the methods of `Path` that finding and reading frames need."""

    scheme: str
    """Up to and with the first `://`."""
    path: str
    tail: str = ""
    """An HTTP query, or the rest of a chain of URLs."""
    is_folder: bool = False

    @classmethod
    def at(cls, url: str) -> Remote:
        scheme, separator, rest = url.partition("://")
        end = re.search(r"\?" if _is_http(scheme) else "::", rest)
        path, tail = (rest[: end.start()], rest[end.start() :]) if end else (rest, "")
        remote = cls(scheme + separator, path.rstrip("/"), tail, path.endswith("/"))
        return replace(remote, is_folder=remote.is_folder or remote._has_files())

    def __str__(self) -> str:
        return label(self.url)

    def __truediv__(self, name: str) -> Remote:
        path = posixpath.normpath(posixpath.join(self.path, quote(name) if self._is_http else name))
        return self._at(path, is_folder=False)

    @property
    def url(self) -> str:
        return self.scheme + self.path + ("/" if self.is_folder and self.path else "") + self.tail

    @property
    def parts(self) -> tuple[str, ...]:
        """Without a user's name and password."""
        parts = re.sub(r"^[^/]*@", "", self.path).split("/")
        return tuple(unquote(part) if self._is_http else part for part in parts if part)

    @property
    def name(self) -> str:
        return self.parts[-1] if self.parts else ""

    @property
    def parent(self) -> Remote:
        return self._at(posixpath.dirname(self.path), is_folder=True)

    def absolute(self) -> Remote:
        return self

    def is_dir(self) -> bool:
        return self.is_folder

    def is_file(self) -> bool:
        """Only reading it tells whether it is there."""
        return not self.is_folder

    def iterdir(self) -> list[Remote]:
        return self._children

    def open(self, mode: str) -> AbstractContextManager[BinaryIO]:
        from gsseq.codec.storage.urls import open_url

        return open_url(self.url, str(self))

    def read_bytes(self) -> bytes:
        with self.open("rb") as file:
            return file.read()

    def size(self) -> int:
        with self.open("rb") as file:
            return file.seek(0, io.SEEK_END) if file.seekable() else len(file.read())

    @property
    def _is_http(self) -> bool:
        return _is_http(self.scheme)

    def _at(self, path: str, is_folder: bool) -> Remote:
        # A query signs one file alone.
        return Remote(self.scheme, path, "" if self._is_http else self.tail, is_folder)

    def _has_files(self) -> bool:
        """A name that ends like a file's is not listed, which over HTTP would download it."""
        if "*" in self.path or re.search(r"/.*\.[A-Za-z]+$", self.path) or (self._is_http and self.tail):
            return False
        return bool(self._children)

    @cached_property
    def _children(self) -> list[Remote]:
        from gsseq.codec.storage.listings import list_url

        names = list_url(self.url, str(self))
        return [self._at(posixpath.join(self.path, name), is_folder) for name, is_folder in names.items()]


def _is_http(scheme: str) -> bool:
    return re.search(r"(^|::)https?(://)?$", scheme, re.IGNORECASE) is not None
