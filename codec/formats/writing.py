"""Write a frame in a format of choice."""

from typing import BinaryIO

from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.writer import write_ply
from gsseq.codec.formats.suffixes import FORMATS
from gsseq.codec.frame import Frame

__all__ = ["FORMATS", "write_frame"]


def write_frame(frame: Frame, file: BinaryIO, format: str = "ply", notify: Notify = ignore) -> None:
    write_ply(frame, file, notify)
