"""The binary range coder (B)."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(slots=True)
class Model:
    """(B.1)"""

    p: int = 2**21
    n: int = 0


Context = list[Model]


class ModelSet:
    """Any number of single models and integer contexts, each fresh when it is first named (B.1)."""

    def __init__(self) -> None:
        self.bit: dict[Hashable, Model] = defaultdict(Model)
        self.context: dict[Hashable, Context] = defaultdict(lambda: [Model() for _ in range(32)])


class BinaryDecoder:
    def __init__(self, data: bytes) -> None:
        """(B.2)"""
        self.data = data
        self.position = 0
        self.code = self.next_bytes(7)
        self.range = 2**56

    def next_bytes(self, count: int) -> int:
        piece = self.data[self.position : self.position + count]
        self.position += count
        return int.from_bytes(piece.ljust(count, b"\0"), "big")

    def refill(self) -> None:
        """(B.2)"""
        if self.range < 2**24:
            self.code = (self.code << 32) + self.next_bytes(4)
            self.range <<= 32

    def bit(self, model: Model) -> int:
        """(B.3), and the update of (B.1)."""
        split = (self.range >> 16) * ((model.p >> 6) | 1)
        if self.code < split:
            b, target = 0, 2**22 - 1
            self.range = split
        else:
            b, target = 1, 0
            self.code -= split
            self.range -= split
        model.p += ((target - model.p) * (131072 // (2 * model.n + 3))) >> 16
        if model.n < 511:
            model.n += 1
        self.refill()
        return b

    def uniform(self, count: int) -> int:
        """(B.4)"""
        self.range //= count
        value = min(self.code // self.range, count - 1)
        self.code = min(self.code - value * self.range, self.range - 1)
        self.refill()
        return value

    def raw(self, length: int) -> int:
        """(B.4)"""
        value = 0
        for _ in range(length):
            value = 2 * value + self.uniform(2)
        return value

    def unsigned(self, context: Context) -> int:
        """(B.5)"""
        length = 0
        while length < 32 and self.bit(context[min(length, 19)]):
            length += 1
        if length < 2:
            return length
        top = 2 + self.bit(context[min(18 + length, 31)])
        return (top << (length - 2)) + self.raw(length - 2)

    def signed(self, context: Context) -> int:
        """(B.5)"""
        magnitude = self.unsigned(context)
        return -magnitude if magnitude and self.raw(1) else magnitude
