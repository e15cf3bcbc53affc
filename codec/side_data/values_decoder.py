"""Decodes a table of values that is carried exactly (S.2)."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_zstd
from gsseq.bitstream.syntax import SyntaxReader

Table = NDArray[np.uint8]
"""(rows, bytes in a row)"""


class ValuesMode(IntEnum):
    PLAIN = 0
    REPEAT = 1
    XOR = 2
    ROW_NUMBER = 3


def read_values(syntax: SyntaxReader, rows: int, width: int, previous: Table | None, dtype: np.dtype[Any]) -> Table:
    """A table of `rows` rows of `width` bytes, which hold values of `dtype` (S.2)."""
    mode = syntax.u(2, "values_mode")
    if mode == ValuesMode.ROW_NUMBER:
        if width != dtype.itemsize:
            raise StreamError("only a single column can be the row number")
        return row_numbers(rows, dtype)
    if mode == ValuesMode.PLAIN:
        return _read_planes(syntax, rows, width)
    if previous is None or previous.shape != (rows, width):
        raise StreamError("values refer to a frame before that has none of the same shape")
    return previous if mode == ValuesMode.REPEAT else previous ^ _read_planes(syntax, rows, width)


def row_numbers(rows: int, dtype: np.dtype[Any]) -> Table:
    return np.arange(rows).astype(dtype).view(np.uint8).reshape(rows, dtype.itemsize)


def _read_planes(syntax: SyntaxReader, rows: int, width: int) -> Table:
    planes = np.frombuffer(inflate_zstd(syntax.string("planes"), rows * width), np.uint8)
    return planes.reshape(width, rows).T.copy()
