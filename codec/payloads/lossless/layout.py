"""The header of a lossless payload, and the table of rows that it describes (L.1, L.2)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import Bytes
from gsseq.bitstream.jit import read_only
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter

Sources = NDArray[np.int32]

MAX_ROWS = (1 << 31) - 1
MAX_ROW_SIZE = 4096
BLOCK_ROWS = 1 << 15


class History(NamedTuple):
    """The two tables before the current one, each (rows, row_size) and read-only, and the links between them."""

    old: Bytes
    older: Bytes
    old_sources: Sources

    def after(self, table: Bytes, sources: Sources) -> "History":
        return History(read_only(table), self.old, sources)

    def for_rows_of(self, row_size: int) -> "History":
        return self if self.old.shape[1] == row_size else no_history(row_size)


def no_history(row_size: int = 0) -> History:
    table = read_only(np.empty((0, row_size), np.uint8))
    return History(table, table, np.empty(0, np.int32))


def inherited_rows(old: Bytes, sources: Sources) -> Bytes:
    """Each row's source, or zeros where it has none (L.4)."""
    if len(old) == 0:
        return np.zeros((len(sources), old.shape[1]), np.uint8)
    table = np.take(old, sources, axis=0, mode="clip")
    table[sources < 0] = 0
    return table


def blocks_of(row_count: int) -> list[slice]:
    """The runs of rows whose floats are coded independently (L.5)."""
    count = -(-row_count // BLOCK_ROWS)
    return [slice(*ends) for ends in pairwise(k * row_count // max(count, 1) for k in range(count + 1))]


@dataclass(frozen=True)
class Layout:
    table_start: int = 0
    row_count: int = 0
    row_size: int = 0
    big_endian: bool = False
    float_count: int = 0
    plane_count: int = 0

    def write(self, syntax: SyntaxWriter) -> None:
        for value in (self.row_size, self.row_count, self.table_start, self.float_count, self.plane_count):
            syntax.ue(value)
        syntax.flag(self.big_endian)

    @staticmethod
    def read(syntax: SyntaxReader, file_size: int) -> "Layout":
        """A layout that fits a file of this size (L.1)."""
        row_size = syntax.ue("row_size", MAX_ROW_SIZE)
        row_count = syntax.ue("row_count", min(file_size // row_size, MAX_ROWS) if row_size else 0)
        table_start = syntax.ue("table_start", file_size - row_count * row_size)
        float_count = syntax.ue("float_count", row_size // 4)
        plane_count = syntax.ue("plane_count", row_size - 4 * float_count)
        return Layout(table_start, row_count, row_size, syntax.flag("big_endian"), float_count, plane_count)
