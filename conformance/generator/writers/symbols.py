"""The binary range coder for one symbol at a time. The codec's own can be called from compiled loops only."""

from collections import defaultdict
from collections.abc import Hashable

from gsseq.bitstream.binary_models import FULL_RANGE, MIN_RANGE


class SymbolWriter:
    """Each method writes what its namesake in the specification reads. Any value can name a model or a context."""

    def __init__(self) -> None:
        self.width = FULL_RANGE
        self._low, self._size = 0, 7
        self._models: defaultdict[Hashable, tuple[int, int]] = defaultdict(lambda: (1 << 21, 0))

    def narrow(self, offset: int, width: int, more_bytes: int = 0) -> None:
        """Goes on in a part of the interval, which is measured after `more_bytes` have been shifted in (B.2)."""
        self._low, self.width = (self._low << 8 * more_bytes) + offset, width
        self._size += more_bytes
        if width < MIN_RANGE:
            self.narrow(0, width << 32, 4)

    def bit(self, model: Hashable, value: int) -> None:
        """(B.1, B.3)"""
        p, n = self._models[model]
        split = (self.width >> 16) * (p >> 6 | 1)
        target = 0 if value else (1 << 22) - 1
        self._models[model] = p + ((target - p) * (131072 // (2 * n + 3)) >> 16), min(n + 1, 511)
        self.narrow(split if value else 0, self.width - split if value else split)

    def uniform(self, count: int, value: int) -> None:
        """(B.4)"""
        self.narrow(value * (self.width // count), self.width // count)

    def unsigned(self, context: Hashable, value: int) -> None:
        """(B.5)"""
        length = value.bit_length()
        for place in range(min(length + 1, 32)):
            self.bit((context, min(place, 19)), place < length)
        if length >= 2:
            self.bit((context, min(18 + length, 31)), value >> (length - 2) & 1)
        for shift in reversed(range(length - 2)):
            self.uniform(2, value >> shift & 1)

    def signed(self, context: Hashable, value: int) -> None:
        """(B.5)"""
        self.unsigned(context, abs(value))
        if value:
            self.uniform(2, value < 0)

    def finish(self) -> bytes:
        return self._low.to_bytes(self._size, "big").rstrip(b"\0")
