"""Write a frame in a format of choice."""

from typing import BinaryIO

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.formats.compressed_ply.writer import write_compressed_ply
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.writer import write_ply
from gsseq.codec.formats.splat import write_splat
from gsseq.codec.formats.spz.writer import write_spz
from gsseq.codec.formats.suffixes import FORMATS
from gsseq.codec.frame import Frame

__all__ = ["FORMATS", "write_frame"]

_WRITERS = {"ply": write_ply, "spz": write_spz, "splat": write_splat, "compressed-ply": write_compressed_ply}


def write_frame(frame: Frame, file: BinaryIO, format: str = "ply", notify: Notify = ignore) -> None:
    """Whatever the format cannot hold is told to `notify`, in words that are the same for every frame."""
    if format not in _WRITERS:
        raise UsageError(f"cannot write format {format!r}; choose one of {', '.join(FORMATS)}")
    try:
        _WRITERS[format](frame, file, notify)
    except InputError as error:
        raise InputError(f"{frame.name or 'the frame'}: {error}") from None
