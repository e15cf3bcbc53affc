"""Writes a stream in one pass, without seeking."""

from collections.abc import Mapping
from typing import BinaryIO

from gsseq.bitstream.headers import SequenceHeader
from gsseq.bitstream.trailer import SeekPoint, pack_end, pack_metadata, pack_seek_index
from gsseq.bitstream.units import FORMAT_VERSION, SIGNATURE, UnitType, pack_unit


class StreamWriter:
    def __init__(self, file: BinaryIO, header: SequenceHeader, metadata: Mapping[str, str]) -> None:
        self.size = 0
        self.frame_count = 0
        self._file = file
        self._points: list[SeekPoint] = []
        self._write(SIGNATURE + bytes([FORMAT_VERSION]) + pack_unit(UnitType.SEQUENCE_HEADER, header.pack()))
        self.write_metadata(metadata)

    def write_metadata(self, metadata: Mapping[str, str]) -> None:
        for key, value in metadata.items():
            self._write(pack_unit(UnitType.METADATA, pack_metadata(key, value)))

    def write_gof(self, units: bytes, frame_count: int) -> None:
        self._points.append(SeekPoint(self.size, range(self.frame_count, self.frame_count + frame_count)))
        self.frame_count += frame_count
        self._write(units)
        self._file.flush()

    def finish(self) -> None:
        end = pack_unit(UnitType.END, pack_end(self.frame_count, self.size))
        self._write(pack_unit(UnitType.SEEK_INDEX, pack_seek_index(self._points)) + end)
        self._file.flush()

    def _write(self, data: bytes) -> None:
        # An unbuffered file may take only a part.
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        self.size += len(data)
