"""Tables of values and extra columns (S.2, S.6)."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bits import Bits
from .compressed import unzstd
from .faults import Fault, faulty_if
from .limits import check_limit

Table = NDArray[np.uint8]  # `rows` by `width` bytes
COLUMN_TYPES = [np.dtype(code) for code in ("i1", "u1", "<i2", "<u2", "<i4", "<u4", "<f4", "<f8")]


@dataclass
class Column:
    column_type: int
    table: Table


def read_values(bits: Bits, rows: int, width: int, previous: Table | None, value_type: np.dtype[Any]) -> Table:
    """(S.2)"""
    values_mode = bits.u(2)
    if values_mode == 0:
        return read_planes(bits, rows, width)
    if values_mode == 3:
        faulty_if(width != value_type.itemsize, "a table of row numbers has more than one value in a row (S.2)")
        return np.arange(rows).astype(value_type).view(np.uint8).reshape(rows, width)
    if previous is None or previous.shape != (rows, width):
        raise Fault("a table has no previous table of its size (S.2)")
    return previous if values_mode == 1 else previous ^ read_planes(bits, rows, width)


def read_planes(bits: Bits, rows: int, width: int) -> Table:
    plane = np.frombuffer(unzstd(bits.string(), rows * width), np.uint8)
    return plane.reshape(width, rows).T.copy()


def read_extra_columns(frame_data: bytes | None, count: int, previous: dict[str, Column]) -> dict[str, Column]:
    """(S.6)"""
    if frame_data is None:
        faulty_if(any(len(old.table) != count for old in previous.values()), "kept columns have another count (S.6)")
        return previous
    bits = Bits(frame_data)
    columns_changed = bits.flag()
    types = read_column_types(bits) if columns_changed else {name: old.column_type for name, old in previous.items()}
    check_limit("memory", count * sum(COLUMN_TYPES[column_type].itemsize for column_type in types.values()))
    columns = {}
    for name, column_type in types.items():
        value_type = COLUMN_TYPES[column_type]
        old_table = previous[name].table if name in previous else None
        columns[name] = Column(column_type, read_values(bits, count, value_type.itemsize, old_table, value_type))
    return columns


def read_column_types(bits: Bits) -> dict[str, int]:
    types: dict[str, int] = {}
    for _ in range(bits.ue("column_count", at_most=4096)):
        column_name = bits.text()
        faulty_if(not re.fullmatch(r"[\x21-\x7e]{1,255}", column_name), "a column_name is not allowed (S.6)")
        faulty_if(column_name in types, "two columns have one name (S.6)")
        types[column_name] = bits.u(3)
    return types
