"""Codes a table of values exactly, in the cheapest of its modes."""

from typing import Any

import numpy as np
import zstandard

from gsseq.bitstream.syntax import SyntaxWriter
from gsseq.codec.side_data.values_decoder import Table, ValuesMode, row_numbers


def write_values(syntax: SyntaxWriter, table: Table, previous: Table | None, dtype: np.dtype[Any]) -> None:
    if previous is not None and np.array_equal(table, previous):
        syntax.u(2, ValuesMode.REPEAT)
    elif np.array_equal(table, row_numbers(len(table), dtype)):
        syntax.u(2, ValuesMode.ROW_NUMBER)
    else:
        choices = {ValuesMode.PLAIN: _planes(table)}
        if previous is not None and previous.shape == table.shape:
            choices[ValuesMode.XOR] = _planes(table ^ previous)
        mode = min(choices, key=lambda mode: len(choices[mode]))
        syntax.u(2, mode)
        syntax.string(choices[mode])


def _planes(table: Table) -> bytes:
    return zstandard.compress(table.T.tobytes())
