"""A slice's coders and models (H.3)."""

from collections import defaultdict
from collections.abc import Hashable

from ..binary_coder import BinaryDecoder, ModelSet


class Coder(BinaryDecoder):
    """A binary range decoder with its sets of models, by name."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.sets: dict[Hashable, ModelSet] = defaultdict(ModelSet)

    def flags(self, set_name: str, hints: list[int]) -> list[int]:
        flags = []
        recent = 0
        for hint in hints:
            flags.append(self.bit(self.sets[set_name].bit[4 * hint + recent]))
            recent = ((recent << 1) & 2) | flags[-1]
        return flags
