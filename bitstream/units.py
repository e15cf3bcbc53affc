"""The signature, and units: a type, a length, a payload and a CRC (C.2, C.3)."""

import io
import zlib
from dataclasses import dataclass
from enum import IntEnum
from typing import BinaryIO

from gsseq.bitstream.errors import StreamError, UnsupportedError, located
from gsseq.bitstream.limits import Limits

SIGNATURE = b"\x89GSQ\r\n\x1a\n"
FORMAT_VERSION = 1

_SKIPPABLE = 0x80
_MAX_LENGTH_BYTES = 9
_PIPE_CHUNK = 1 << 24


class UnitType(IntEnum):
    SEQUENCE_HEADER = 1
    GOF_HEADER = 2
    SLICE = 3
    FRAME_INDEX = 4
    P_FRAME = 5
    LAYOUT = 6
    VERBATIM_ROWS = 7
    ROW_ORDER = 8
    EXTRA_COLUMNS = 9
    END = 10
    ZERO_ROTATIONS = 12
    METADATA = 0x80
    SEEK_INDEX = 0x81


_TYPE_NAMES = {member.value: member.name.lower() for member in UnitType}


@dataclass(frozen=True)
class Unit:
    type: int
    payload: bytes
    offset: int
    size: int
    """Type, length and CRC included."""

    @property
    def name(self) -> str:
        return _TYPE_NAMES.get(self.type, "unknown")

    @property
    def is_skippable(self) -> bool:
        return self.type >= _SKIPPABLE

    def __str__(self) -> str:
        return f"{self.name} unit at byte {self.offset}"


def pack_unit(unit_type: int, *parts: bytes | memoryview) -> bytes:
    """A unit whose payload is `parts` joined."""
    head, length = bytearray([unit_type]), sum(map(len, parts))
    while length >= 0x80:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    crc = zlib.crc32(head)
    for part in parts:
        crc = zlib.crc32(part, crc)
    return b"".join((head, *parts, crc.to_bytes(4, "big")))


class UnitReader:
    """Reads units one after another from a buffered file, which need not be seekable."""

    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        self.limits = limits
        self.offset = 0
        self.size: int | None = None
        self._file = file
        if file.seekable():
            self._origin = file.tell()
            self.size = file.seek(0, io.SEEK_END) - self._origin
            self.seek(0)

    def seek(self, offset: int) -> None:
        self._file.seek(self._origin + offset)
        self.offset = offset

    def read_bytes(self, count: int) -> bytes:
        """Up to `count` bytes. From a pipe they come in chunks, so a false length allocates nothing."""
        chunks = []
        while count and (chunk := self._file.read(count if self.size is not None else min(count, _PIPE_CHUNK))):
            chunks.append(chunk)
            self.offset += len(chunk)
            count -= len(chunk)
        return b"".join(chunks)

    def read_signature(self) -> None:
        """Checks the signature and the format version (C.2)."""
        start = self.read_bytes(len(SIGNATURE) + 1)
        if not start:
            raise StreamError("is empty, not a gsseq stream")
        if not SIGNATURE.startswith(start[: len(SIGNATURE)]):
            raise StreamError("is not a gsseq stream: the signature is wrong")
        if len(start) <= len(SIGNATURE):
            raise StreamError("is cut short in its signature")
        if start[-1] != FORMAT_VERSION:
            raise UnsupportedError(f"has format version {start[-1]}, and this decoder reads version {FORMAT_VERSION}")

    def read_unit(self) -> Unit:
        """The next unit, with its CRC checked (C.3)."""
        offset = self.offset
        head, length = self._read_head()
        with located(f"unit at byte {offset}"):
            if self.size is not None and length > self.size - self.offset:
                raise StreamError("the stream is cut short, or the unit's length is damaged")
            self.limits.check("memory", length)
        payload = self._read_exactly(length)
        if zlib.crc32(payload, zlib.crc32(head)) != int.from_bytes(self._read_exactly(4), "big"):
            raise StreamError(f"the unit at byte {offset} is damaged: its CRC does not match")
        unit = Unit(head[0], payload, offset, self.offset - offset)
        if unit.type not in _TYPE_NAMES and not unit.is_skippable:
            raise UnsupportedError(f"the unit at byte {offset} has type {unit.type}, which this decoder does not know")
        return unit

    def _read_head(self) -> tuple[bytes, int]:
        head, length = self._read_exactly(1), 0
        for place in range(_MAX_LENGTH_BYTES):
            head += self._read_exactly(1)
            length |= (head[-1] & 0x7F) << 7 * place
            if head[-1] < 0x80:
                return head, length
        raise StreamError(f"the unit at byte {self.offset - len(head)} is damaged: its length has no end")

    def _read_exactly(self, count: int) -> bytes:
        data = self.read_bytes(count)
        if len(data) < count:
            raise StreamError(f"is cut short: it stops at byte {self.offset}, before its end unit")
        return data
