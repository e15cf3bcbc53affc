"""The container of a glTF or GLB file, and its accessors as arrays."""

import base64
import json
import struct
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.documents import Document, Opener
from gsseq.codec.gaussians import Floats

_GLB_HEADER = struct.Struct("<4sII")
_GLB_CHUNK = struct.Struct("<I4s")
_COMPONENT_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}


class Asset:
    def __init__(self, data: bytes, open_file: Opener) -> None:
        chunks = _glb_chunks(data) if data.startswith(b"glTF") else {b"JSON": data}
        self.document: Document = json.loads(chunks[b"JSON"])
        self._open_file = open_file
        self._buffers = {0: chunks[b"BIN\0"]} if b"BIN\0" in chunks else {}

    def floats(self, index: int, width: int, count: int) -> Floats:
        """An accessor's values as (count, width), with normalised integers scaled."""
        accessor = self.document["accessors"][index]
        if (_WIDTHS.get(accessor["type"]), accessor["count"]) != (width, count):
            raise InputError(f"glTF accessor {index} does not hold {count} values of {width} components")
        dtype = np.dtype(_COMPONENT_TYPES[accessor["componentType"]])
        if "bufferView" in accessor:
            table = self._view(accessor, dtype, count, width).astype(np.float32)
        else:
            table = np.zeros((count, width), np.float32)
        if sparse := accessor.get("sparse"):
            index_type = np.dtype(_COMPONENT_TYPES[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], index_type, sparse["count"], 1)[:, 0]
            table[rows] = self._view(sparse["values"], dtype, sparse["count"], width)
        if accessor.get("normalized") and dtype.kind != "f":
            table = np.maximum(table / np.float32(np.iinfo(dtype).max), np.float32(-1))
        return table

    def stored_count(self, index: int) -> int:
        """The length of an accessor whose values are all in the file, so that it can be trusted."""
        accessor = self.document["accessors"][index]
        return len(self._view(accessor, np.dtype(np.uint8), accessor["count"], 1))

    def view_bytes(self, index: int) -> memoryview:
        view = self.document["bufferViews"][index]
        start = view.get("byteOffset", 0)
        if start < 0:
            raise InputError(f"glTF buffer view {index} starts before its buffer")
        return memoryview(self._buffer(view["buffer"]))[start : start + view["byteLength"]]

    def _view(self, reference: Document, dtype: np.dtype[Any], count: int, width: int) -> NDArray[Any]:
        view = self.document["bufferViews"][reference["bufferView"]]
        data, offset = self.view_bytes(reference["bufferView"]), reference.get("byteOffset", 0)
        row_size = width * dtype.itemsize
        stride = view.get("byteStride", row_size)
        if min(offset, count) < 0 or stride < row_size or offset + (count - 1) * stride + row_size > len(data):
            raise InputError(f"glTF buffer view {reference['bufferView']} is too short for its {count} values")
        return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize))

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.document["buffers"][index]["uri"]
            is_inline = uri.startswith("data:")
            self._buffers[index] = (
                base64.b64decode(uri.partition(",")[2]) if is_inline else self._open_file(unquote(uri))
            )
        return self._buffers[index]


def _glb_chunks(data: bytes) -> dict[bytes, bytes]:
    if len(data) < _GLB_HEADER.size:
        raise InputError("the GLB header is cut short")
    _, version, size = _GLB_HEADER.unpack_from(data)
    if version != 2:
        raise InputError(f"GLB version {version} is not supported")
    if size != len(data):
        raise InputError(f"the GLB header calls for {size:,} bytes but the file has {len(data):,}")
    chunks: dict[bytes, bytes] = {}
    end = _GLB_HEADER.size
    while (start := end + _GLB_CHUNK.size) <= size:
        length, kind = _GLB_CHUNK.unpack_from(data, end)
        end = start + length
        chunks.setdefault(kind, data[start:end])
    return chunks
