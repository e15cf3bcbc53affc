"""Reads compressed PLY."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.compressed_ply import layout
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.ply.columns import attribute_names, sh_degree_of
from gsseq.codec.formats.ply.header import Header
from gsseq.codec.formats.ply.reader import open_body, read_table
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians

Table = NDArray[Any]

_SH_OF_BYTE = np.concatenate([[-4], (np.arange(1, 255) + 0.5) / 32 - 4, [4]]).astype(np.float32)


def is_compressed_ply(header: Header) -> bool:
    vertex = header.element("vertex")
    return vertex is not None and layout.PACKED[0] in (vertex.dtype.names or ())


def read_compressed_ply(file: BinaryIO, header: Header, notify: Notify) -> Frame:
    tables = _tables(file, header, notify)
    vertices, chunks = tables["vertex"], tables.get("chunk")
    if chunks is None or len(chunks) * layout.CHUNK_ROWS < len(vertices):
        raise InputError(f"is a compressed PLY file without enough chunks for its {len(vertices):,} Gaussians")
    position, rotation, scale, colour = _columns(vertices, layout.PACKED, "u4").T
    colours = _fractions(colour, layout.COLOUR)
    if layout.COLOUR_LIMITS[0] in (chunks.dtype.names or ()):
        colours = _within(colours, chunks, layout.COLOUR_LIMITS)
    others = (_fractions(rotation, layout.ROTATION) - 0.5) * 2**0.5
    gaussians = Gaussians(
        _within(_fractions(position, layout.VECTOR), chunks, layout.POSITION_LIMITS).astype(np.float32),
        values.restore_largest(rotation >> 30, others.astype(np.float32)),
        _within(_fractions(scale, layout.VECTOR), chunks, layout.SCALE_LIMITS).astype(np.float32),
        values.OPACITY_OF_BYTE[colour & 255],
        values.sh_dc_of(colours),
        _sh_rest(tables.get("sh"), len(vertices)),
    )
    extras = {name: vertices[name].copy() for name in vertices.dtype.names or () if name not in layout.PACKED}
    return replace(values.as_frame(gaussians, header.comments), extra_columns=extras)


def _tables(file: BinaryIO, header: Header, notify: Notify) -> dict[str, Table]:
    body, tables = open_body(file, header), {}
    for element in header.elements:
        if element.name not in ("chunk", "vertex", "sh"):
            notify(f"element {element.name} of the compressed PLY file is dropped")
        elif element.dtype.names:
            tables[element.name] = read_table(body, element)
    return tables


def _columns(table: Table, names: Sequence[str], dtype: str) -> NDArray[Any]:
    present = table.dtype.names or ()
    if wrong := [name for name in names if name not in present or not np.can_cast(table.dtype[name], dtype)]:
        raise InputError(f"is a compressed PLY file in which {some_of(wrong)} is missing or of the wrong type")
    return np.stack([table[name] for name in names], axis=1, dtype=dtype)


def _fractions(words: NDArray[np.uint32], fields: layout.Fields) -> values.Reals:
    fractions: values.Reals = (words[:, None] >> fields.shifts & fields.largest) / fields.largest
    return fractions


def _within(fractions: values.Reals, chunks: Table, names: Sequence[str]) -> values.Reals:
    limits = _columns(chunks, names, "f8")[np.arange(len(fractions)) // layout.CHUNK_ROWS]
    interpolated: values.Reals = limits[:, :3] * (1 - fractions) + limits[:, 3:] * fractions
    return interpolated


def _sh_rest(table: Table | None, count: int) -> Floats:
    if table is None:
        return np.empty((count, 0, 3), np.float32)
    if len(table) != count:
        raise InputError(f"is a compressed PLY file with {len(table):,} rows of SH for {count:,} Gaussians")
    names = attribute_names(sh_degree_of(len(table.dtype.names or ())))[-1]
    sh_rest: Floats = _SH_OF_BYTE[_columns(table, names, "u1")]
    return sh_rest.reshape(count, len(names) // 3, 3)
