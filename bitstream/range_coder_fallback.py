"""The range coder of R.3 and R.4 for platforms on which constriction has no wheel. It gives constriction's words."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel

Words = NDArray[np.uint32]
Ranks = NDArray[np.int32]
Longs = NDArray[np.uint64]

# Under numba, a signed and an unsigned 64-bit integer would give a float.
_PRECISION, _WORD_BITS, _WORD = np.uint64(24), np.uint64(32), np.uint64(1 << 32)
_FULL_RANGE = (1 << 64) - 1


def model_of(weights: NDArray[np.int64]) -> Longs:
    """`below` of R.2, and then the total."""
    return np.concatenate([[0], np.cumsum(weights + 1)]).astype(np.uint64)


class RangeEncoder:
    def __init__(self) -> None:
        self._state = np.array([0, _FULL_RANGE], np.uint64)
        self._words: Words = np.empty(0, np.uint32)

    def encode(self, ranks: Ranks, below: Longs) -> None:
        words = np.concatenate([self._words, np.empty(len(ranks), np.uint32)])
        self._words = words[: _encode(ranks, below, self._state, words, len(self._words))]

    def get_compressed(self) -> Words:
        """Ends on the first whole word in the interval, and a zero if other words after it could leave the interval."""
        low, width = self._state.tolist()
        if width == _FULL_RANGE:
            return self._words
        words, last = self._words.copy(), (low + (1 << 32) - 1) >> 32
        if last >> 32:
            _carry(words, len(words))
        ending = [last & 0xFFFFFFFF, *([0] if (low + width) >> 32 == last else [])]
        return np.concatenate([words, np.array(ending, np.uint32)])


@kernel
def _carry(words: Words, count: int) -> None:
    for place in range(count - 1, -1, -1):
        words[place] += np.uint32(1)
        if words[place]:
            break


@kernel
def _encode(ranks: Ranks, below: Longs, state: Longs, words: Words, count: int) -> int:
    low, width = state[0], state[1]
    for rank in ranks:
        scale = width >> _PRECISION
        offset, width = scale * below[rank], scale * (below[rank + 1] - below[rank])
        low += offset
        if low < offset:
            _carry(words, count)
        if width < _WORD:
            words[count], count = low >> _WORD_BITS, count + 1
            low, width = low << _WORD_BITS, width << _WORD_BITS
    state[0], state[1] = low, width
    return count


class RangeDecoder:
    def __init__(self, words: Words) -> None:
        first, second = [*words[:2].tolist(), 0, 0][:2]
        self._state, self._words = np.array([first << 32 | second, _FULL_RANGE], np.uint64), words[2:]

    def decode(self, below: Longs, length: int) -> Ranks:
        ranks = np.empty(length, np.int32)
        if (used := _decode(self._words, below, self._state, ranks)) < 0:
            raise ValueError("a quantile is out of range")
        self._words = self._words[used:]
        return ranks


@kernel
def _decode(words: Words, below: Longs, state: Longs, ranks: Ranks) -> int:
    """The number of words read, or -1 if they are faulty."""
    code, width, used = state[0], state[1], 0
    for place in range(len(ranks)):
        scale = width >> _PRECISION
        quantile = code // scale
        if quantile >= below[-1]:
            return -1
        rank, above = 0, len(below) - 1
        while above - rank > 1:
            middle = (rank + above) // 2
            rank, above = (middle, above) if below[middle] <= quantile else (rank, middle)
        code, width = code - scale * below[rank], scale * (below[rank + 1] - below[rank])
        if width < _WORD:
            code, width = code << _WORD_BITS | np.uint64(words[used] if used < len(words) else 0), width << _WORD_BITS
            used += 1
        ranks[place] = rank
    state[0], state[1] = code, width
    return used
