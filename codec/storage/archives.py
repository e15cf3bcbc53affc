"""The files in a ZIP, tar or gzipped tar archive, each read into memory when it is asked for."""

from __future__ import annotations

import io
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, cast

from gsseq.bitstream.errors import InputError
from gsseq.codec.storage.gzip_blocks import BLOCK_SIZE, GZIP_MAGIC, GzipIndex, check_file_size, check_inflation

if TYPE_CHECKING:
    from gsseq.codec.storage.places import Place

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz")
ZIP_MAGIC = b"PK\x03\x04"

Parts = tuple[str, ...]


@contextmanager
def opened_zip(file: BinaryIO) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        # The library quotes the bytes that it did not expect.
        raise InputError(f"damaged ZIP file ({re.split(r' b[^ a-z]', str(error))[0]})") from None


def check_zip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """The library stops at a deflated member's declared size, but inflates other methods without a bound."""
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{member.filename!r} is encrypted, or neither stored nor deflated; unpack the ZIP file first")
    check_file_size(member.file_size)
    check_inflation(member.file_size, min(member.compress_size, archive.start_dir))


def read_zip_member(archive: zipfile.ZipFile, name: str) -> bytes:
    check_zip_member(archive, member := archive.getinfo(name))
    with archive.open(member) as file:
        return file.read(member.file_size)


class _Entry(NamedTuple):
    size: int
    where: str | int | None
    """A ZIP member's name, or the offset of a tar member's data; None for a link that leads to neither."""


class Archive:
    """It holds no open file, so that threads can share it and a cluster's workers can be sent it."""

    def __init__(self, place: Place) -> None:
        self.label, self.place = str(place), place.absolute()
        self.entries: dict[Parts, _Entry] = {}
        self._gzip: GzipIndex | None = None
        self._download: bytes | None = None
        with self._opened() as file:
            start, size = file.read(len(ZIP_MAGIC)), file.seek(0, io.SEEK_END)
            if start.startswith(GZIP_MAGIC):
                self._gzip = GzipIndex(size)
            if start in (ZIP_MAGIC, b"PK\x05\x06"):
                self._index_zip(file)
            else:
                self._index_tar(file)
        self.folders: defaultdict[Parts, set[str]] = defaultdict(set, {(): set()})
        for parts in self.entries:
            for depth, name in enumerate(parts):
                self.folders[parts[:depth]].add(name)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_download": None}

    def read(self, parts: Parts) -> bytes:
        if parts not in self.entries:
            raise FileNotFoundError(2, "No such file in the archive")
        size, where = self.entries[parts]
        if where is None:
            raise InputError("is a link to no file of the archive")
        check_file_size(size)
        with self._opened() as file:
            if isinstance(where, int):
                return self._tar_bytes(file, where, size)
            with opened_zip(file) as archive:
                return read_zip_member(archive, where)

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        if self._download is None:
            with self.place.open("rb") as file:
                if file.seekable():
                    yield file
                    return
                self._download = file.read()
        yield io.BytesIO(self._download)

    def _index_zip(self, file: BinaryIO) -> None:
        with opened_zip(file) as archive:
            for member in archive.infolist():
                if not member.filename.endswith(("/", "\\")):
                    self.entries[_confined(_zip_name(member))] = _Entry(member.file_size, member.filename)

    def _index_tar(self, file: BinaryIO) -> None:
        file.seek(0)
        blocks = self._gzip.blocks(file) if self._gzip else iter(())
        inflated = cast(BinaryIO, SimpleNamespace(read=lambda size: next(blocks, b"")))
        try:
            with (
                tarfile.open(fileobj=inflated, mode="r|", bufsize=BLOCK_SIZE)
                if self._gzip
                else tarfile.open(fileobj=file, mode="r:")
            ) as archive:
                members, end = list(archive), archive.offset
        except (tarfile.TarError, ValueError, RecursionError) as error:
            raise InputError(f"is no ZIP or tar archive, or a damaged one ({error})") from None
        for _ in blocks:  # The checksum is at the end.
            pass
        # The library takes a damaged header for the end of the archive.
        if any(self._tar_bytes(file, end, tarfile.BLOCKSIZE)):
            raise InputError(f"the tar archive is damaged at byte {end:,}")
        for member in members:
            if member.issparse():
                raise InputError(f"{member.name!r} is stored as a sparse file; unpack the archive first")
            if member.isreg():
                self.entries[_confined(member.name)] = _Entry(member.size, member.offset_data)
        for link in (member for member in members if member.islnk() or member.issym()):
            folder = posixpath.dirname(link.name) if link.issym() else ""
            target = tuple(posixpath.normpath(posixpath.join(folder, link.linkname)).split("/"))
            self.entries[_confined(link.name)] = self.entries.get(target, _Entry(0, None))

    def _tar_bytes(self, file: BinaryIO, offset: int, size: int) -> bytes:
        file.seek(offset)
        data = io.BytesIO(b"" if self._gzip else file.read(size))
        if self._gzip:
            for block in self._gzip.blocks(file, offset):
                data.write(block[: size - data.tell()])
                if data.tell() == size:
                    break
        if len(contents := data.getvalue()) < size:
            raise InputError("the tar archive is cut short")
        return contents


def _zip_name(member: zipfile.ZipInfo) -> str:
    """macOS and Info-ZIP write UTF-8 names without the flag that says so."""
    try:
        return member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _confined(name: str) -> Parts:
    parts = tuple(part for part in re.split(r"[/\\]", name) if part not in ("", "."))
    if ".." in parts or not parts or re.match(r"[/\\]|[A-Za-z]:", name):
        raise InputError(f"holds {name[:200]!r}, which lies outside the archive's own folder")
    return parts


@dataclass(frozen=True)
class Member:
    """A file or folder in an archive, with the methods of `Path` that finding and reading frames need."""

    archive: Archive
    inner: Parts = ()

    def __str__(self) -> str:
        return "/".join([self.archive.label, *self.inner])

    def __truediv__(self, name: str) -> Member:
        path = posixpath.normpath(posixpath.join(*self.inner, name))
        return replace(self, inner=() if path == "." else tuple(path.split("/")))

    @property
    def name(self) -> str:
        return self.inner[-1] if self.inner else self.archive.place.name

    @property
    def parent(self) -> Member:
        return replace(self, inner=self.inner[:-1])

    def absolute(self) -> Member:
        return self

    def is_dir(self) -> bool:
        return self.inner in self.archive.folders

    def is_file(self) -> bool:
        return self.inner in self.archive.entries

    def iterdir(self) -> list[Member]:
        return [replace(self, inner=(*self.inner, name)) for name in self.archive.folders.get(self.inner, ())]

    def open(self, mode: str) -> BinaryIO:
        return io.BytesIO(self.read_bytes())

    def read_bytes(self) -> bytes:
        return self.archive.read(self.inner)

    def size(self) -> int:
        return self.archive.entries[self.inner].size
