"""Compares the values in two PLY files, whatever their format and the order of their properties."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from plyfile import PlyData

Columns = dict[str, NDArray[Any]]

_SH_REST = re.compile(r"f_rest_(\d+)")
# A file may have these or not, so long as they are zero.
_OPTIONAL = re.compile(r"n[xyz]|SH coefficient .*")


def difference(found: bytes, expected: bytes, tolerance: float) -> str | None:
    """The first way in which a decoded frame differs from the expected one, if there is any."""
    if found == expected:
        return None
    try:
        ours = vertex_columns(found)
    # plyfile raises errors of many kinds on a broken file.
    except Exception as error:
        return f"is not a PLY file with vertices ({error})"
    theirs = vertex_columns(expected)
    counts = [len(next(iter(columns.values()), ())) for columns in (ours, theirs)]
    if counts[0] != counts[1]:
        return f"has {counts[0]} Gaussians where {counts[1]} are expected"
    for name in theirs | ours:
        if not (name in ours and name in theirs) and not _OPTIONAL.fullmatch(name):
            return f"{'has an unexpected' if name in ours else 'lacks the'} property {name}"
        zeros = np.zeros(counts[0], np.float32)
        if wrong := _column_difference(ours.get(name, zeros), theirs.get(name, zeros), tolerance):
            return f"{name} {wrong}"
    return None


def vertex_columns(file: bytes) -> Columns:
    """SH coefficients get names that do not depend on the file's degree."""
    table = PlyData.read(io.BytesIO(file), mmap=False)["vertex"].data
    per_colour = sum(bool(_SH_REST.fullmatch(name)) for name in table.dtype.names) // 3
    columns = {}
    for name in table.dtype.names:
        column = table[name].astype(table.dtype[name].newbyteorder("="))
        if match := _SH_REST.fullmatch(name):
            colour, coefficient = divmod(int(match[1]), per_colour)
            name = f"SH coefficient {coefficient} of colour {colour}"
        columns[name] = column
    return columns


@np.errstate(invalid="ignore", over="ignore")
def _column_difference(found: NDArray[Any], expected: NDArray[Any], tolerance: float) -> str | None:
    if found.dtype != expected.dtype:
        return f"is {found.dtype} where {expected.dtype} is expected"
    bits = f"u{expected.itemsize}"
    wrong = found.view(bits) != expected.view(bits)
    if tolerance:
        wrong &= ~np.isclose(found.astype(np.float64), expected, rtol=0, atol=tolerance, equal_nan=True)
    if not wrong.any():
        return None
    row = int(wrong.argmax())
    return f"differs in {wrong.sum()} rows; row {row} has {found[row]!s} where {expected[row]!s} is expected"
