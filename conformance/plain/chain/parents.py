"""Parents and weights (H.7)."""

from bisect import bisect_left
from typing import NamedTuple

from .arithmetic import clip, dot
from .structure import POSITION, Picture, Row


class Search(NamedTuple):
    curves: int
    window: int
    flatness: int


FOR_FIRST_ROWS = Search(curves=2, window=3, flatness=4)
FOR_LATER_ROWS = Search(curves=1, window=8, flatness=4)
FOR_FIELDS = Search(curves=3, window=3, flatness=1)


def find_parents(
    rows: list[Row], picture: Picture, groups: list[int], search: Search, cell_shift: int, first: int = 0
) -> None:
    """Gives parents and weights to the rows from `first` on."""
    p = [values[POSITION] for values in picture.values]
    # For each group and curve, the keys and numbers of the rows so far, in sorted order.
    sorted_rows = {
        (group, c): sorted((key(p[i], c, cell_shift), i) for i in range(first) if groups[i] == group)
        for group in (0, 1)
        for c in range(search.curves)
    }
    for i in range(first, len(rows)):
        candidates: set[int] = set()
        for c in range(search.curves):
            curve, entry = sorted_rows[groups[i], c], (key(p[i], c, cell_shift), i)
            place = bisect_left(curve, entry)
            candidates.update(other for _, other in curve[max(place - search.window, 0) : place + search.window])
            curve.insert(place, entry)
        nearest = sorted((distance(p[i], p[other], cell_shift), other) for other in candidates)[:4]
        rows[i].parents, rows[i].weights = parents_and_weights(nearest, search.flatness)


def key(position: list[int], c: int, cell_shift: int) -> int:
    x, y, z = (((coordinate >> (cell_shift + 2)) + (0, 5461, 10922)[c]) & 16383 for coordinate in position)
    # Reading binary digits as octal ones moves bit b to bit 3 * b.
    return 4 * int(f"{x:b}", 8) + 2 * int(f"{y:b}", 8) + int(f"{z:b}", 8)


def distance(p: list[int], q: list[int], cell_shift: int) -> int:
    return sum(clip((p[axis] - q[axis]) >> cell_shift, -(2**18), 2**18) ** 2 for axis in range(3))


def parents_and_weights(nearest: list[tuple[int, int]], flatness: int) -> tuple[list[int], list[int]]:
    """`nearest` has the distance and the number of up to four rows."""
    if not nearest:
        return [0] * 4, [0] * 4
    least, first_parent = nearest[0]
    missing = 4 - len(nearest)
    softening = ((least * flatness) >> 2) + 1
    shares = [((least + softening) << 8) // (d + softening) for d, _ in nearest] + [0] * missing
    later = [(share * (2**24 // sum(shares))) >> 16 for share in shares[1:]]
    return [other for _, other in nearest] + [first_parent] * missing, [256 - sum(later), *later]


def average(row: Row, v: list[int]) -> int:
    """`v` has the value of each of the row's four parents."""
    return (dot(row.weights, v) + 128) >> 8


def spread(row: Row, v: list[int]) -> int:
    mean = average(row, v)
    return dot(row.weights, [abs(value - mean) for value in v]) >> 8


def of_parents(row: Row, picture: Picture, a: int, c: int) -> list[int]:
    """Channel `c` of the attribute `a`, for each of the row's parents."""
    return [picture.values[parent][a][c] for parent in row.parents]
