"""Write a frame in a format of choice."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.formats.compressed_ply.writer import write_compressed_ply
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.writer import write_ply
from gsseq.codec.formats.splat import write_splat
from gsseq.codec.formats.spz.writer import write_spz
from gsseq.codec.formats.suffixes import FORMATS, SPZ_VERSIONS
from gsseq.codec.frame import Frame

__all__ = ["FORMATS", "frame_writer", "write_frame"]

FrameWriter = Callable[[Frame, BinaryIO, Notify], None]


def write_frame(
    frame: Frame, file: BinaryIO, format: str = "ply", notify: Notify = ignore, *, spz_version: int | None = None
) -> None:
    """Whatever the format cannot hold is told to `notify`, in words that are the same for every frame."""
    write = frame_writer(format, spz_version)
    try:
        write(frame, file, notify)
    except InputError as error:
        raise InputError(f"{frame.name or 'the frame'}: {error}") from None


def frame_writer(format: str, spz_version: int | None = None) -> FrameWriter:
    if format not in FORMATS:
        raise UsageError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if spz_version is not None and (format != "spz" or spz_version not in SPZ_VERSIONS):
        raise UsageError(f"--spz-version is {' or '.join(map(str, SPZ_VERSIONS))}, and goes with --format spz")
    if format == "sog":
        from gsseq.codec.formats.sog.writer import write_sog  # Its libraries are slow to import.

        return write_sog
    if format == "spz":
        return partial(write_spz, version=spz_version or max(SPZ_VERSIONS))
    return {"ply": write_ply, "splat": write_splat, "compressed-ply": write_compressed_ply}[format]
