"""A slice and its spans (H.5)."""

from collections.abc import Iterator
from itertools import compress, pairwise

from ..faults import faulty_if
from ..gaussians import Gaussians
from .arithmetic import clip
from .births import read_births
from .headers import read_pair
from .lists import read_list
from .output import output
from .parents import FOR_FIELDS, find_parents
from .pictures import Span, read_picture
from .state import SliceState
from .structure import Picture


def decode_slice(state: SliceState, keys: list[int], counts: list[int]) -> Iterator[Gaussians]:
    """The slice's rows in each frame of its run, whose I-frame and P-frames are the frames `keys` of the GoF."""
    alive_rows = 0
    for picture in read_pictures(state, keys, counts):
        alive_rows += sum(picture.alive)
        yield output(state, picture)
    faulty_if(alive_rows != state.slice_count, "a slice's pictures do not add up to its slice_count (H.13)")


def read_pictures(state: SliceState, keys: list[int], counts: list[int]) -> Iterator[Picture]:
    first_rows = state.header.first_rows
    faulty_if(first_rows > min(counts[keys[0]], state.slice_count), "first_rows is too high (H.13)")
    key = Picture([], [])
    read_births(state, first_rows, key, [])
    yield key
    for start, end in pairwise(keys):
        pictures = read_span(state, key, end - start, largest_count=max(counts[start : end + 1]))
        yield from pictures
        key = pictures[-1]


def read_span(state: SliceState, key: Picture, length: int, largest_count: int) -> list[Picture]:
    """The pictures 1 to `length`."""
    span_births, has_class_changes = read_pair(state.coder, "span_header")
    state.rows = rows = list(compress(state.rows, key.alive))
    key = Picture([1] * len(rows), list(compress(key.values, key.alive)))
    most_rows = min(2**24, state.slice_count, 2 * largest_count)
    faulty_if(len(rows) + span_births > most_rows, "a span has too many rows (H.13)")

    movers = state.coder.flags("movers", [row.mover for row in rows])
    for row, mover in zip(rows, movers, strict=True):
        row.mover = mover
        row.history.clear()
    find_parents(rows, key, movers, FOR_FIELDS, state.header.cell_shift)
    if has_class_changes:
        read_class_changes(state)

    span = Span({0: key}, key_rows=len(rows), births_left=span_births)
    for number, earlier, later, third in [(length, 0, 0, 0), *between(0, length, 0)]:
        span.pictures[number] = read_picture(state, span, earlier, later, third)
    return [span.pictures[number] for number in range(1, length + 1)]


def read_class_changes(state: SliceState) -> None:
    n = len(state.rows)
    for i, index in read_list(state, "classes", None, 2, levels=[0] * n, eligible=[1] * n, typical_level=0).items():
        row = state.rows[i]
        row.geometry_class = clip(row.geometry_class + index[0], 0, 63)
        row.colour_class = clip(row.colour_class + index[1], 0, 63)


def between(earlier: int, later: int, third: int) -> Iterator[tuple[int, int, int, int]]:
    """The B-frames in the order in which they are read, each with its three references."""
    if later - earlier > 1:
        middle = (earlier + later) // 2
        yield middle, earlier, later, third
        yield from between(earlier, middle, later)
        yield from between(middle, later, earlier)
