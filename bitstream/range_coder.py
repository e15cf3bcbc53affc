"""Lists of symbols under fixed histograms, range-coded by constriction where it exists (spec/range-coder.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter

Symbols = NDArray[np.integer[Any]]

_TOTAL_FREQUENCY = 1 << 24

try:
    from constriction import stream as _constriction
except ImportError:
    from gsseq.bitstream.range_coder_fallback import RangeDecoder, RangeEncoder, model_of
else:
    RangeEncoder, RangeDecoder = _constriction.queue.RangeEncoder, _constriction.queue.RangeDecoder  # type: ignore[misc]

    def model_of(weights: NDArray[np.int64]) -> Any:  # type: ignore[misc]
        return _constriction.model.Categorical(weights.astype(np.float64), perfect=False)


@dataclass(frozen=True)
class Histogram:
    """The symbols that a list uses, in rising order, and how often it uses each."""

    symbols: NDArray[np.int64]
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, symbols: Symbols) -> "Histogram":
        counts = np.bincount(symbols)
        used = np.flatnonzero(counts)
        return cls(used, counts[used])

    @classmethod
    def flat(cls, alphabet: int) -> "Histogram":
        return cls(np.arange(alphabet), np.ones(alphabet, np.int64))

    @classmethod
    def read(cls, syntax: SyntaxReader, alphabet: int, max_total: int) -> "Histogram":
        """A histogram of at most `max_total` symbols, each below `alphabet` (R.1)."""
        symbols, counts, symbol = [], [], -1
        for _ in range(syntax.ue("used_symbols", alphabet)):
            symbol += 1 + syntax.ue("symbol_gap", alphabet - symbol - 2)
            count = 1 + syntax.ue("count_minus1", max_total - 1)
            max_total -= count
            symbols.append(symbol)
            counts.append(count)
        return cls(np.array(symbols, np.int64), np.array(counts, np.int64))

    def write(self, syntax: SyntaxWriter) -> None:
        syntax.ue(len(self.symbols))
        for step, count in zip(np.diff(self.symbols, prepend=-1).tolist(), self.counts.tolist(), strict=True):
            syntax.ue(step - 1)
            syntax.ue(count - 1)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def model(self) -> Any:
        """The coder adds one to each of these weights, which gives exactly the frequencies of (R.2)."""
        spare = _TOTAL_FREQUENCY - len(self.counts)
        weights = self.counts * spare // self.total
        weights[np.argmax(self.counts)] += spare - weights.sum()
        return model_of(weights)


def encode_lists(lists: Sequence[Symbols], histograms: Sequence[Histogram]) -> bytes:
    """The range-coded words of each list under its histogram."""
    encoder = RangeEncoder()
    for symbols, histogram in zip(lists, histograms, strict=True):
        if len(histogram.symbols) > 1:
            ranks = np.zeros(histogram.symbols[-1] + 1, np.int32)
            ranks[histogram.symbols] = np.arange(len(histogram.symbols))
            encoder.encode(ranks[symbols], histogram.model())
    return bytes(encoder.get_compressed().astype("<u4").tobytes())


class ListDecoder:
    def __init__(self, words: bytes | memoryview) -> None:
        """Starts on range-coded words (R.3)."""
        if len(words) % 4:
            raise StreamError("range-coded data is not a whole number of words")
        self._decoder = RangeDecoder(np.frombuffer(words, "<u4").astype(np.uint32))

    def decode(self, histogram: Histogram, length: int) -> NDArray[np.uint16]:
        """The next `length` symbols (R.4)."""
        symbols = histogram.symbols.astype(np.uint16)
        if len(symbols) < 2:
            return np.repeat(symbols, length)
        try:
            ranks: NDArray[np.int32] = self._decoder.decode(histogram.model(), length)
        except (AssertionError, ValueError):
            raise StreamError("range-coded data is damaged") from None
        return symbols[ranks]
