"""Memory for tables that are made and dropped together."""

import numpy as np

from gsseq.codec.payloads.chain.model.integers import Ints

_MOST_WORDS = 1 << 23


class Slab:
    """Cuts them from large blocks, which the system can back with huge pages. Small ones fault every 4 kB."""

    def __init__(self, expected_words: int) -> None:
        self._block_words, self._free = min(expected_words, _MOST_WORDS), np.empty(0, np.int32)

    def table(self, rows: int, columns: int) -> Ints:
        words = rows * columns
        if words > len(self._free):
            self._free = np.empty(max(words, self._block_words), np.int32)
        table, self._free = self._free[:words], self._free[words:]
        return table.reshape(rows, columns)
