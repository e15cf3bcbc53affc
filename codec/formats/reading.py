"""Read a frame in any format."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.header import MAX_HEADER_SIZE, parse_header
from gsseq.codec.formats.ply.reader import read_ply
from gsseq.codec.frame import Frame


def read_frame(path: str | os.PathLike[str], name: str | None = None, notify: Notify = ignore) -> Frame:
    """The frame in a file, named `name` or else after the file. Notices do not name the file, so repeats are equal."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            return replace(_read(file, notify), name=path.name if name is None else name)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_frame(data: bytes, name: str) -> Frame:
    """The frame in the bytes of a whole file."""
    try:
        return replace(_read(io.BytesIO(data), ignore), name=name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(file: BinaryIO, notify: Notify) -> Frame:
    return read_ply(file, parse_header(file.read(MAX_HEADER_SIZE)), notify)
