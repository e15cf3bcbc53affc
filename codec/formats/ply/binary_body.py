"""The elements of a binary PLY file, found and checked against the file's size before any is read."""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from plyfile import PlyListProperty

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.ply.header import Element, Header

BLOCK_SIZE = 1 << 20
"""Bytes of rows handled at a time: few enough to stay in the CPU's cache."""


class BinaryBody:
    def __init__(self, file: BinaryIO, header: Header) -> None:
        self._file = file
        self._byte_order = header.byte_order
        self._spans: dict[str, tuple[int, int]] = {}
        size = file.seek(0, io.SEEK_END)
        offset = header.size
        for element in header.elements:
            length = element.count * element.dtype.itemsize
            if element.list_names:
                length = _walk_lists(self._read(offset, size - offset), element, header.byte_order)[1]
            self._spans[element.name] = (offset, length)
            offset += length
        if offset != size:
            cause = "it is cut short" if size < offset else "its header does not describe all of it"
            raise InputError(
                f"the header calls for {offset - header.size:,} bytes of data "
                f"but the file has {size - header.size:,}: {cause}"
            )

    def blocks(self, element: Element) -> Iterator[NDArray[Any]]:
        """The scalar properties of successive rows. A block is valid until the next is asked for."""
        if element.list_names:
            scalars, _ = _walk_lists(self._read(*self._spans[element.name]), element, self._byte_order)
            yield np.frombuffer(scalars, element.dtype)
            return
        buffer = np.empty(max(1, BLOCK_SIZE // element.dtype.itemsize), element.dtype)
        self._file.seek(self._spans[element.name][0])
        for start in range(0, element.count, len(buffer)):
            block = buffer[: element.count - start]
            if self._file.readinto(block.view(np.uint8)) != block.nbytes:  # type: ignore[attr-defined]
                raise InputError("the file shrank while it was being read")
            yield block

    def little_endian(self, element: Element) -> bytes:
        data = self._read(*self._spans[element.name])
        if self._byte_order == "<" or not data:
            return data
        if not element.list_names:
            return np.frombuffer(data, element.dtype).byteswap().tobytes()
        fields = _fields(data, element, self._byte_order)
        return b"".join(np.frombuffer(data[start:end], f"u{size}").byteswap().tobytes() for start, end, size in fields)

    def _read(self, offset: int, size: int) -> bytes:
        if size <= 0:
            return b""
        self._file.seek(offset)
        return self._file.read(size)


def _walk_lists(data: bytes, element: Element, byte_order: str) -> tuple[bytearray, int]:
    """The scalar properties of an element that has lists, packed, and the element's length."""
    lists, run = [], 0
    for item in element.definition.properties:
        if isinstance(item, PlyListProperty):
            lists.append((run, _length_field(item, byte_order), np.dtype(item.val_dtype).itemsize))
            run = 0
        else:
            run += np.dtype(item.val_dtype).itemsize
    scalars, offset = bytearray(), 0
    for row in range(element.count):
        for before, length_field, item_size in lists:
            scalars += data[offset : offset + before]
            offset += before + length_field.size
            length = length_field.unpack_from(data, offset - length_field.size)[0] if offset <= len(data) else -1
            if length < 0:
                raise InputError(f"element {element.name} is cut short or damaged at row {row + 1}")
            offset += length * item_size
        scalars += data[offset : offset + run]
        offset += run
    return scalars, offset


def _fields(data: bytes, element: Element, byte_order: str) -> Iterator[tuple[int, int, int]]:
    """Start, end and item size of every scalar, list length and list in an element of checked length."""
    offset = 0
    for _ in range(element.count):
        for item in element.definition.properties:
            length, size = 1, np.dtype(item.val_dtype).itemsize
            if isinstance(item, PlyListProperty):
                length_field = _length_field(item, byte_order)
                (length,) = length_field.unpack_from(data, offset)
                yield offset, offset + length_field.size, length_field.size
                offset += length_field.size
            yield offset, offset + length * size, size
            offset += length * size


def _length_field(item: PlyListProperty, byte_order: str) -> struct.Struct:
    dtype = np.dtype(item.len_dtype)
    if dtype.kind == "f":
        raise InputError(f"the length of list {item.name} is not of an integer type")
    return struct.Struct(byte_order + dtype.char)
