"""Read a frame in any format. A file's contents decide the format; its name does only for those with no signature."""

import codecs
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.units import SIGNATURE
from gsseq.codec.formats.compressed_ply.reader import is_compressed_ply, read_compressed_ply
from gsseq.codec.formats.documents import Opener, files_beside
from gsseq.codec.formats.ksplat import read_ksplat
from gsseq.codec.formats.lgsc.reader import read_lgsc
from gsseq.codec.formats.loose_files import frame_name
from gsseq.codec.formats.models.interface import Model
from gsseq.codec.formats.models.opening import open_model
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.header import MAX_HEADER_SIZE, is_ply, parse_header
from gsseq.codec.formats.ply.reader import read_ply
from gsseq.codec.formats.splat import read_splat
from gsseq.codec.formats.spz.axes import untagged_axes
from gsseq.codec.formats.spz.layout import MAGIC as SPZ_MAGIC
from gsseq.codec.formats.spz.reader import read_spz
from gsseq.codec.formats.suffixes import frame_suffix
from gsseq.codec.formats.time_columns import note_time_columns
from gsseq.codec.frame import Frame
from gsseq.codec.storage.archives import ZIP_MAGIC
from gsseq.codec.storage.gzip_blocks import GZIP_MAGIC, GZIP_WINDOW_BITS, GzipIndex, check_file_size
from gsseq.codec.storage.places import Place, faults_of, place_of

_UTF16_PLY = (codecs.BOM_UTF16_LE + "ply".encode("utf-16-le"), codecs.BOM_UTF16_BE + "ply".encode("utf-16-be"))
_HEADERLESS = {".splat": read_splat, ".ksplat": read_ksplat, ".lgsc": read_lgsc}
_OTHER_FILES = {
    SIGNATURE: "is a gsseq stream, not a splat file; gsdec decodes it",
    b"version https://git-lfs": "is a Git LFS pointer, not the file itself; run 'git lfs pull'",
    b"\x93NUMPY": "is a NumPy array, not a splat file; give arrays to gsseq.codec.Writer in Python",
    GZIP_MAGIC: "is a gzip file that holds no PLY or SPZ file; if it holds frames, name it .tar.gz",
    **dict.fromkeys(
        (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd"),
        "is an archive, but only .zip, .tar and .tar.gz are read; unpack it",
    ),
}
_SNIFFED_SIZE = 256


@dataclass(frozen=True)
class _Reading:
    suffix: str
    open_file: Opener
    notify: Notify
    spz_axes: int


def read_frame(
    path: str | os.PathLike[str] | Place, name: str | None = None, notify: Notify = ignore, spz_axes: str | None = None
) -> Frame:
    """The frame in a file, named `name` or else after the file. Notices do not name the file, so repeats are equal."""
    place = place_of(path) if isinstance(path, str | os.PathLike) else path
    reading = _Reading(frame_suffix(place.name), files_beside(place), notify, untagged_axes(spz_axes))
    with faults_of(place), _opened(place) as file:
        return replace(_read(file, reading), name=frame_name(place, place.name) if name is None else name)


def parse_frame(data: bytes, name: str) -> Frame:
    """The frame in the bytes of a whole file."""
    reading = _Reading(frame_suffix(name), files_beside(None), ignore, untagged_axes(None))
    with faults_of(name):
        return replace(_read(_unwrapped(io.BytesIO(data)), reading), name=name)


def read_model(place: Place, notify: Notify = ignore) -> Model | None:
    """None if the file is one frame. A pipe is taken for one, since it can be read only once."""
    if not place.is_file() or frame_suffix(place.name) in _HEADERLESS:
        return None
    with faults_of(place), _opened(place) as file:
        if isinstance(file, io.BytesIO):
            return open_model(partial(io.BytesIO, file.getvalue()), notify)
        return open_model(partial(io.FileIO, os.path.abspath(file.name)), notify)  # noqa: PTH100


@contextmanager
def _opened(place: Place) -> Iterator[BinaryIO]:
    with place.open("rb") as file:
        yield _unwrapped(file if isinstance(place, Path) and file.seekable() else io.BytesIO(file.read()))


def _unwrapped(file: BinaryIO) -> BinaryIO:
    """The PLY file in one that is gzipped or saved as UTF-16, and any other as it is."""
    start, size = file.read(MAX_HEADER_SIZE), file.seek(0, io.SEEK_END)
    file.seek(0)
    if start.startswith(_UTF16_PLY):
        return io.BytesIO(file.read().decode("utf-16", "replace").encode())
    if not is_ply(_gzipped_start(start)):
        return file
    inflated = io.BytesIO()
    for block in GzipIndex(size).blocks(file):
        check_file_size(inflated.tell() + len(block))
        inflated.write(block)
    inflated.seek(0)
    return inflated


def _gzipped_start(start: bytes) -> bytes:
    try:
        return zlib.decompressobj(GZIP_WINDOW_BITS).decompress(start, _SNIFFED_SIZE)
    except zlib.error:
        return b""


@np.errstate(over="ignore", invalid="ignore")  # Values that are not finite are passed on for the encoder to count.
def _read(file: BinaryIO, reading: _Reading) -> Frame:
    start = file.read(MAX_HEADER_SIZE)
    if is_ply(start):
        header = parse_header(start)
        frame = (read_compressed_ply if is_compressed_ply(header) else read_ply)(file, header, reading.notify)
        note_time_columns(frame.extra_columns, reading.notify)
        return frame
    file.seek(0)
    data = file.read()
    is_named_spz = reading.suffix == ".spz" and start.startswith(GZIP_MAGIC)
    if is_named_spz or _gzipped_start(start).startswith(SPZ_MAGIC):
        return read_spz(data, reading.spz_axes, reading.notify)
    for magic, fault in _OTHER_FILES.items():
        # A headerless file may start with a short signature by chance.
        if start.startswith(magic) and (reading.suffix not in _HEADERLESS or len(magic) >= len(SIGNATURE)):
            raise InputError(fault)
    if reading.suffix in _HEADERLESS:
        return _HEADERLESS[reading.suffix](data)
    if start.startswith(SPZ_MAGIC):
        return read_spz(data, reading.spz_axes, reading.notify)
    if model := open_model(partial(io.BytesIO, data), reading.notify):
        reading.notify(f"of {model.description}, only the first frame is taken")
        return model.frame(0, model.frame_count)
    return _read_described(data, start, reading)


def _read_described(data: bytes, start: bytes, reading: _Reading) -> Frame:
    """The formats that a JSON document describes. Their libraries are slow to import, and seldom needed."""
    if start.startswith(b"glTF") or (reading.suffix == ".gltf" and start):
        from gsseq.codec.formats.gltf.reader import read_gltf

        return read_gltf(data, reading.open_file, reading.spz_axes, reading.notify)
    if start.startswith(ZIP_MAGIC):
        from gsseq.codec.formats.sog.reader import read_sog_bundle

        return read_sog_bundle(data)
    is_json = start.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{")
    if is_json and b'"lodLevels"' in data:
        from gsseq.codec.formats.sog.levels import read_finest_level

        return read_finest_level(data, reading.open_file, reading.notify)
    if is_json and b'"means"' in start:
        from gsseq.codec.formats.sog.reader import read_sog

        return read_sog(data, reading.open_file)
    raise InputError(
        "is not a PLY, SPZ, SOG or glTF file, nor of another known format" if data else "the file is empty"
    )
