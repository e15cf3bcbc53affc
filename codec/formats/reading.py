"""Read a frame in any format. A file's contents decide the format; its name does only for those with no signature."""

import codecs
import io
import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gsseq.bitstream.errors import InputError, StreamError
from gsseq.codec.formats.compressed_ply.reader import is_compressed_ply, read_compressed_ply
from gsseq.codec.formats.documents import Opener, files_beside
from gsseq.codec.formats.lgsc.reader import read_lgsc
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.header import MAX_HEADER_SIZE, is_ply, parse_header
from gsseq.codec.formats.ply.reader import read_ply
from gsseq.codec.formats.splat import read_splat
from gsseq.codec.formats.spz.layout import MAGIC as SPZ_MAGIC
from gsseq.codec.formats.spz.reader import GZIP_MAGIC, read_spz
from gsseq.codec.formats.suffixes import frame_suffix
from gsseq.codec.frame import Frame

_UTF16_PLY = (codecs.BOM_UTF16_LE + "ply".encode("utf-16-le"), codecs.BOM_UTF16_BE + "ply".encode("utf-16-be"))


def read_frame(path: str | os.PathLike[str], name: str | None = None, notify: Notify = ignore) -> Frame:
    """The frame in a file, named `name` or else after the file. Notices do not name the file, so repeats are equal."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            seekable = file if file.seekable() else io.BytesIO(file.read())
            frame = _read(seekable, frame_suffix(path.name), files_beside(path), notify)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (InputError, StreamError) as error:
        raise InputError(f"{path}: {error}") from None
    return replace(frame, name=path.name if name is None else name)


def parse_frame(data: bytes, name: str) -> Frame:
    """The frame in the bytes of a whole file."""
    try:
        return replace(_read(io.BytesIO(data), frame_suffix(name), files_beside(None), ignore), name=name)
    except (InputError, StreamError) as error:
        raise InputError(f"{name}: {error}") from None


@np.errstate(over="ignore", invalid="ignore")  # Values that are not finite are passed on for the encoder to count.
def _read(file: BinaryIO, suffix: str, open_file: Opener, notify: Notify) -> Frame:
    start = file.read(MAX_HEADER_SIZE)
    if is_ply(start):
        header = parse_header(start)
        return (read_compressed_ply if is_compressed_ply(header) else read_ply)(file, header, notify)
    if start.startswith(b"version https://git-lfs"):
        raise InputError("is a Git LFS pointer, not the file itself; run 'git lfs pull'")
    file.seek(0)
    if start.startswith(_UTF16_PLY):
        return _read(io.BytesIO(file.read().decode("utf-16", "replace").encode()), suffix, open_file, notify)
    if suffix == ".splat":
        return read_splat(file.read())
    if suffix == ".lgsc":
        return read_lgsc(file.read())
    if start.startswith(GZIP_MAGIC) and suffix != ".spz":
        raise InputError("is a gzip file; unpack it, or name it .spz if it is SPZ")
    if start.startswith((SPZ_MAGIC, GZIP_MAGIC)):
        return read_spz(file.read())
    return _read_described(file, start, suffix, open_file, notify)


def _read_described(file: BinaryIO, start: bytes, suffix: str, open_file: Opener, notify: Notify) -> Frame:
    """The formats that a JSON document describes. Their libraries are slow to import, and seldom needed."""
    if start.startswith(b"glTF") or (suffix == ".gltf" and start):
        from gsseq.codec.formats.gltf.reader import read_gltf

        return read_gltf(file.read(), open_file, notify)
    if start.startswith(b"PK\x03\x04"):
        from gsseq.codec.formats.sog import read_sog_bundle

        return read_sog_bundle(file.read())
    if start.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{") and b'"means"' in start:
        from gsseq.codec.formats.sog import read_sog

        return read_sog(file.read(), open_file)
    if not start:
        raise InputError("the file is empty")
    raise InputError(f"is not a PLY, SPZ, SOG or glTF file: it starts with {start[:16]!r}")
