"""The range coder of the frame index (R)."""

from bisect import bisect_right
from itertools import accumulate

from .bits import Bits
from .faults import faulty_if

Histogram = dict[int, int]  # the count of each used symbol, in rising order


def total(histogram: Histogram) -> int:
    return sum(histogram.values())


def read_histogram(bits: Bits, alphabet: int, max_total: int) -> Histogram:
    """(R.1)"""
    histogram = {}
    symbol = -1
    for _ in range(bits.ue()):
        symbol += 1 + bits.ue()
        faulty_if(symbol >= alphabet, "a histogram has a symbol beyond its alphabet (R.1)")
        histogram[symbol] = bits.ue() + 1
    faulty_if(total(histogram) > max_total, "a histogram's total is too high (R.1)")
    return histogram


def frequencies(histogram: Histogram) -> list[int]:
    """(R.2)"""
    counts = list(histogram.values())
    spare, whole = 2**24 - len(counts), total(histogram)
    weight = [count * spare // whole for count in counts]
    weight[counts.index(max(counts))] += spare - sum(weight)
    return [each + 1 for each in weight]


class RangeDecoder:
    def __init__(self, words: bytes) -> None:
        """(R.3)"""
        faulty_if(len(words) % 4, "a frame index ends inside a word (R.3)")
        self.words = (int.from_bytes(words[start : start + 4], "little") for start in range(0, len(words), 4))
        self.range = 2**64 - 1
        self.code = next(self.words, 0) * 2**32 + next(self.words, 0)

    def symbols(self, histogram: Histogram, length: int) -> list[int]:
        """(R.4)"""
        used = list(histogram)
        if len(used) < 2:
            return used * length
        frequency = frequencies(histogram)
        below = [0, *accumulate(frequency)]
        symbols = []
        for _ in range(length):
            scale = self.range >> 24
            quantile = self.code // scale
            faulty_if(quantile >= 2**24, "a frame index has a quantile of 2^24 or more (R.4)")
            i = bisect_right(below, quantile) - 1
            self.code -= scale * below[i]
            self.range = scale * frequency[i]
            if self.range < 2**32:
                self.code = (self.code << 32) + next(self.words, 0)
                self.range <<= 32
            symbols.append(used[i])
        return symbols
