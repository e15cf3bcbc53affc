"""The elements of an ASCII PLY file."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured
from numpy.typing import NDArray
from plyfile import PlyData, PlyListProperty, PlyParseError

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import quoted
from gsseq.codec.formats.ply.header import Element, Header, format_header

_BLOCK_ROWS = 4096
# How Microsoft's C library prints values that are not finite.
_WINDOWS_NAN = re.compile(rb"[-+]?(nan\(\w*\)|1\.#(IND|QNAN|SNAN)0*)")
_WINDOWS_INFINITY = re.compile(rb"1\.#INF0*")


class TextBody:
    def __init__(self, file: BinaryIO, header: Header) -> None:
        file.seek(header.size)
        lines = [line for line in file.read().splitlines() if line and not line.isspace()]
        expected = sum(element.count for element in header.elements)
        if len(lines) != expected:
            raise InputError(f"the header calls for {expected:,} rows of data but the file has {len(lines):,}")
        self._lines: dict[str, list[bytes]] = {}
        for element in header.elements:
            self._lines[element.name], lines = lines[: element.count], lines[element.count :]

    def blocks(self, element: Element) -> Iterator[NDArray[Any]]:
        """The scalar properties of successive rows."""
        lines = self._lines[element.name]
        for start in range(0, len(lines), _BLOCK_ROWS):
            yield _typed(_numbers(lines[start : start + _BLOCK_ROWS], element, start), element, start)

    def little_endian(self, element: Element) -> bytes:
        text = format_header(element.header_lines(), b"ascii") + b"\n".join(self._lines[element.name])
        try:
            with warnings.catch_warnings(action="ignore"):  # numpy warns of every empty list
                ply = PlyData.read(io.BytesIO(text))
        except (PlyParseError, ValueError, OverflowError) as error:
            raise InputError(f"cannot read element {element.name}: {error}") from None
        binary, output = PlyData(ply.elements, byte_order="<"), io.BytesIO()
        binary.write(output)
        return output.getvalue()[len(binary.header) + 1 :]


def _numbers(lines: list[bytes], element: Element, first_row: int) -> NDArray[np.float64]:
    if not element.list_names:
        try:
            table = np.loadtxt(lines, np.float64, comments=None, ndmin=2)
        except ValueError:
            pass  # Row by row, the odd value is understood or named.
        else:
            if table.shape == (len(lines), len(element.definition.properties)):
                return table
    return np.array([_row_numbers(line, element, row) for row, line in enumerate(lines, first_row + 1)], np.float64)


def _row_numbers(line: bytes, element: Element, row: int) -> list[float]:
    words = _WINDOWS_INFINITY.sub(b"inf", _WINDOWS_NAN.sub(b"nan", line)).split()
    numbers, position = [], 0
    for item in element.definition.properties:
        if position >= len(words):
            raise InputError(f"{element.name} row {row} is short: its {len(words)} values end before {item.name}")
        word = words[position]
        try:
            if isinstance(item, PlyListProperty):
                position += abs(int(word))
            else:
                numbers.append(float(word))
        except ValueError:
            raise InputError(f"{element.name} row {row}: {item.name} is {quoted(word)}, which is no number") from None
        position += 1
    if position != len(words):
        raise InputError(f"{element.name} row {row} has {len(words)} values, but the header calls for {position}")
    return numbers


def _typed(table: NDArray[np.float64], element: Element, first_row: int) -> NDArray[Any]:
    with np.errstate(invalid="ignore", over="ignore"):
        rows: NDArray[Any] = unstructured_to_structured(table, element.dtype)
    for column, name in enumerate(element.dtype.names or ()):
        if rows.dtype[name].kind != "f" and len(wrong := np.flatnonzero(rows[name] != table[:, column])):
            raise InputError(
                f"{element.name} row {first_row + wrong[0] + 1}: "
                f"{name} is {table[wrong[0], column]:g}, which does not fit its type {rows.dtype[name].name}"
            )
    return rows
