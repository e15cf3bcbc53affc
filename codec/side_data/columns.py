"""Extra columns and verbatim rows as tables of bytes, the form in which both are carried (S.4, S.6)."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians, sh_rest_count
from gsseq.codec.side_data.values_decoder import Table

FLOAT = np.dtype("<f4")
COLUMN_TYPES = tuple(np.dtype(f"<{code}") for code in ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"))
COLUMN_NAME = re.compile(r"[!-~]{1,255}")
MAX_COLUMNS = 4096

Columns = Mapping[str, NDArray[Any]]


def column_table(column: NDArray[Any]) -> Table:
    little_endian = np.ascontiguousarray(column, column.dtype.newbyteorder("<"))
    return little_endian.view(np.uint8).reshape(len(column), column.itemsize)


def attribute_widths(sh_degree: int, two_scales: bool) -> list[int]:
    """The floats that each of ATTRIBUTES has in a row."""
    return [3, 4, 2 if two_scales else 3, 1, 3, 3 * sh_rest_count(sh_degree)]


def gaussians_table(gaussians: Gaussians) -> Table:
    """Of a set that is not empty."""
    floats = np.concatenate([array.reshape(len(gaussians), -1) for array in gaussians.arrays()], axis=1, dtype=FLOAT)
    return floats.view(np.uint8)


def table_gaussians(table: Table, sh_degree: int, two_scales: bool) -> Gaussians:
    """The rows of a verbatim-rows table (S.4)."""
    ends = np.cumsum(attribute_widths(sh_degree, two_scales))
    positions, rotations, scales, opacities, sh_dc, sh_rest = np.split(table.view(FLOAT), ends[:-1], axis=1)
    sh_rest = sh_rest.reshape(len(table), sh_rest_count(sh_degree), 3)
    arrays = (positions, rotations, scales, opacities[:, 0], sh_dc, sh_rest)
    return Gaussians(*(np.ascontiguousarray(array, np.float32) for array in arrays))
