"""A frame as a binary little-endian PLY file in the reference trainer's property order."""

import io
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from plyfile import PlyProperty

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.jit import kernel
from gsseq.codec.formats.notices import Notify, quoted
from gsseq.codec.formats.ply.binary_body import BLOCK_SIZE, BinaryBody
from gsseq.codec.formats.ply.columns import NORMALS, attribute_names, numbered
from gsseq.codec.formats.ply.header import COMMENT, format_header, parse_header
from gsseq.codec.frame import Frame


def write_ply(frame: Frame, file: BinaryIO, notify: Notify) -> None:
    names = attribute_names(max(frame.sh_degree, frame.layout.padded_sh_degree), frame.scales.shape[1])
    dtype = _row_dtype(frame, names)
    other_lines, other_body = _other_elements(frame.layout.other_elements)
    file.write(format_header([*comment_lines(frame), *element_lines("vertex", len(frame), dtype), *other_lines]))
    # Attributes come first in a row, so they are aligned floats unless extra columns make the row's length odd.
    places = [np.array([dtype.fields[name][1] for name in group], np.int64) for group in names]  # type: ignore[index]
    buffer = np.zeros(max(1, min(len(frame), BLOCK_SIZE // dtype.itemsize)), dtype)
    for start in range(0, len(frame), len(buffer)):
        block = buffer[: len(frame) - start]
        rows = slice(start, start + len(block))
        words = np.ndarray((len(block), dtype.itemsize // 4), np.uint32, block, strides=(dtype.itemsize, 4))
        for array, place in zip(frame.arrays(), places, strict=True):
            values = np.require(array[rows], np.float32, ["C", "A", "W"]).reshape(len(block), -1)
            _scatter(values.view(np.uint32), place // 4, words)
        for name, column in frame.extra_columns.items():
            block[name] = column[rows]
        file.write(block.view(np.uint8).data)
    file.write(other_body)


def comment_lines(frame: Frame) -> list[bytes]:
    for line in frame.layout.comments:
        if not COMMENT.fullmatch(line):
            raise InputError(f"{quoted(line)} is not one comment or obj_info line")
    return list(frame.layout.comments)


def element_lines(name: str, count: int, dtype: np.dtype[Any]) -> list[bytes]:
    properties = [str(PlyProperty(field, dtype[field].str[1:])) for field in dtype.names or ()]
    return [line.encode() for line in (f"element {name} {count}", *properties)]


def _row_dtype(frame: Frame, names: tuple[list[str], ...]) -> np.dtype[Any]:
    positions, rotations, scales, opacity, sh_dc, sh_rest = names
    extras = dict(frame.extra_columns)
    has_normals = all(name in extras and extras[name].dtype == np.float32 for name in NORMALS)
    has_normals |= frame.layout.zero_normals and not any(name in extras for name in NORMALS)
    normals = list(NORMALS) if has_normals else []
    usual = [*positions, *normals, *sh_dc, *numbered("f_rest_", len(sh_rest)), *opacity, *scales, *rotations]
    fields = [(name, "<f4") for name in usual]
    for name, column in extras.items():
        if name in normals:
            continue
        if name in usual or not re.fullmatch(r"[!-~]+", name):
            raise InputError(f"an extra column cannot be named {name!r} in a PLY file")
        if column.dtype.str[1:] not in ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"):
            raise InputError(f"PLY has no type for extra column {name}, which is {column.dtype.name}")
        fields.append((name, "<" + column.dtype.str[1:]))
    return np.dtype(fields)


def _other_elements(ply: bytes) -> tuple[list[bytes], bytes]:
    """Header lines and body of `FileLayout.other_elements`, which may come from an untrusted stream."""
    if not ply:
        return [], b""
    header = parse_header(ply)
    if header.is_text or header.byte_order != "<" or header.element("vertex"):
        raise InputError("the other elements are not a binary little-endian PLY file without vertices")
    BinaryBody(io.BytesIO(ply), header)  # Checks the body's length.
    return [line for element in header.elements for line in element.header_lines()], ply[header.size :]


@kernel
def _scatter(values: NDArray[np.uint32], places: NDArray[np.int64], words: NDArray[np.uint32]) -> None:
    for column in range(values.shape[1]):
        place = np.uint64(places[column])
        for row in range(values.shape[0]):
            words[row, place] = values[row, column]
