"""The cells of new rows (H.8)."""

from typing import NamedTuple

from ..faults import faulty_if
from .coders import Coder


class Cell(NamedTuple):
    centre: list[int]
    size: list[int]


def read_cells(coder: Coder, n: int, leaf_shift: int) -> list[Cell]:
    """The cells of `n` new rows, in the order of the rows."""
    cells: list[Cell] = []

    def node(corner: list[int], depth: int, count: int, history: int) -> None:
        axis, place = depth % 3, 30 - depth // 3
        if count == 1 or place < leaf_shift:
            size = [1 << (31 - (depth + 2 - a) // 3) for a in range(3)]
            centre = [corner[a] - 2**30 + (size[a] >> 1) for a in range(3)]
            cells.extend([Cell(centre, size)] * count)
            return
        low = read_low(coder, axis, count, history)
        history = ((history << 2) | (2 if low == 0 else 1 if low == count else 0)) & 63
        if low > 0:
            node(corner, depth + 1, low, history)
        if low < count:
            node([corner[a] + (1 << place if a == axis else 0) for a in range(3)], depth + 1, count - low, history)

    node([0, 0, 0], 0, n, 0)
    strides = [1 << power for power in reversed(range((n - 1).bit_length()))]
    return [cells[0]] + [cell for stride in strides for cell in cells[stride :: 2 * stride]]


def read_low(coder: Coder, axis: int, count: int, history: int) -> int:
    """How many of a node's `count` rows lie in its lower half."""
    tree = coder.sets["tree"]
    bulk = count - 2 if count < 6 else min(count.bit_length() + 1, 7)
    model = 2 * (((bulk * 3 + axis) * 3 + (history >> 4)) * 2 + (1 if history & 15 else 0))
    if coder.bit(tree.bit[model]):
        return 0 if coder.bit(tree.bit[model + 1]) else count
    low = count // 2
    if count > 3:
        low -= coder.unsigned(tree.context[count if count < 10 else 6 + min(count.bit_length(), 10)])
    faulty_if(low < 1, "a node of the tree has too few rows in one half (H.8)")
    return count - low if 2 * low != count and coder.raw(1) else low
