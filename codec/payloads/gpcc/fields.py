"""The byte-aligned fields that gpcc, dgpcc and hgsc payloads are made of (G.1)."""

import struct

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.interface import Payload

# Keeps every decoded value finite in float32, whatever integers it is multiplied by.
LARGEST_REAL = 2.0**62


def reals(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}d", *values)


def word(value: int) -> bytes:
    return struct.pack("<I", value)


def section(data: bytes) -> bytes:
    return word(len(data)) + data


class FieldReader:
    """Takes fields from the front of a payload. `name` says in errors what the payload is."""

    def __init__(self, payload: Payload, name: str) -> None:
        self._rest = memoryview(payload)
        self._name = name

    def fault(self, cause: str) -> StreamError:
        return StreamError(f"{self._name}: {cause}")

    def _take(self, size: int, element: str) -> memoryview:
        if size > len(self._rest):
            raise self.fault(f"it ends inside {element}")
        field, self._rest = self._rest[:size], self._rest[size:]
        return field

    def byte(self, element: str, highest: int) -> int:
        value = self._take(1, element)[0]
        if value > highest:
            raise self.fault(f"{element} is {value}, above {highest}")
        return value

    def word(self, element: str) -> int:
        return int.from_bytes(self._take(4, element), "little")

    def real(self, element: str) -> float:
        value: float = struct.unpack("<d", self._take(8, element))[0]
        if not abs(value) <= LARGEST_REAL:
            raise self.fault(f"{element} is {value}, outside -2^62 .. 2^62")
        return value

    def section(self, element: str) -> memoryview:
        return self._take(self.word(element), element)

    def rest(self) -> memoryview:
        return self._take(len(self._rest), "its last field")

    def finish(self) -> None:
        if self._rest:
            raise self.fault(f"{len(self._rest)} bytes follow its last field")
