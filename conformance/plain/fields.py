"""Little-endian fields of whole bytes (G.1, L.2)."""

import struct

from .binary_coder import BinaryDecoder
from .faults import faulty_if


class Fields:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def take(self, size: int) -> bytes:
        faulty_if(self.position + size > len(self.data), "a payload ends inside a field (G.1)")
        self.position += size
        return self.data[self.position - size : self.position]

    def integer(self, size: int, signed: bool = False) -> int:
        return int.from_bytes(self.take(size), "little", signed=signed)

    def byte(self, name: str, at_most: int) -> int:
        value = self.integer(1)
        faulty_if(value > at_most, f"{name} is {value}, which is above {at_most}")
        return value

    def word(self) -> int:
        return self.integer(4)

    def real(self) -> float:
        value: float = struct.unpack("<d", self.take(8))[0]
        faulty_if(not abs(value) <= 2**62, "a real is a NaN or beyond 2^62 (G.1)")
        return value

    def section(self) -> BinaryDecoder:
        return BinaryDecoder(self.take(self.word()))

    def remaining(self) -> bytes:
        return self.take(len(self.data) - self.position)

    def finish(self) -> None:
        faulty_if(self.remaining(), "bytes follow a payload's last field (G.1)")
