"""Row order (S.5)."""

import numpy as np
from numpy.typing import NDArray

from .binary_coder import BinaryDecoder, Model, ModelSet
from .faults import faulty_if


def read_row_order(frame_data: bytes | None, count: int, previous: NDArray[np.int64]) -> NDArray[np.int64]:
    if frame_data is None:
        return previous if len(previous) == count else np.arange(count)
    coder = BinaryDecoder(frame_data)
    removed = read_flags(coder, len(previous))
    added = read_flags(coder, count)
    faulty_if(removed.count(0) != added.count(0), "a row order keeps unequal numbers of places (S.5)")
    renumbered = dict(zip(places_of(0, removed), places_of(0, added), strict=True))
    unused = [renumbered[p] for p in previous.tolist() if not removed[p]] + places_of(1, added)
    return np.array(pick_order(coder, unused), np.int64)


def read_flags(coder: BinaryDecoder, count: int) -> list[int]:
    models = [Model(), Model()]
    flags = []
    flag = 0
    for _ in range(count):
        flag = coder.bit(models[flag])
        flags.append(flag)
    return flags


def places_of(value: int, flags: list[int]) -> list[int]:
    return [place for place, flag in enumerate(flags) if flag == value]


def pick_order(coder: BinaryDecoder, unused: list[int]) -> list[int]:
    models = ModelSet()
    order = []
    cursor = c = 0
    while n := len(unused):
        if coder.bit(models.bit["far", c]):
            stride = (n + 65535) // 65536
            high = coder.uniform((n + stride - 1) // stride)
            rank = high * stride + coder.uniform(stride)
            c = 8
        else:
            jump = coder.signed(models.context["jump", c])
            rank = cursor + jump
            c = min(abs(jump).bit_length(), 7)
        faulty_if(not 0 <= rank < n, "a row order has a rank out of range (S.5)")
        if c != 0 and coder.bit(models.bit["follow", c]):
            cursor = rank
        elif rank < cursor:
            cursor -= 1
        order.append(unused.pop(rank))
    return order
