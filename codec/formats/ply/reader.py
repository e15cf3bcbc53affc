"""A PLY file as a frame, in one pass over blocks of rows."""

from collections.abc import Iterable
from dataclasses import replace
from math import prod
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.ply.binary_body import BinaryBody
from gsseq.codec.formats.ply.columns import NORMALS, Columns, bind_columns
from gsseq.codec.formats.ply.header import Element, Header, format_header
from gsseq.codec.formats.ply.text_body import TextBody
from gsseq.codec.formats.values import sh_dc_of, sh_degree_using
from gsseq.codec.frame import FileLayout, Frame
from gsseq.codec.gaussians import Floats, Gaussians, empty_gaussians, sh_rest_count

Words = NDArray[np.uint32]

_FEWEST_ROWS_TO_JUDGE = 16
_LARGE_COORDINATE = 2.0**14
_MAGNITUDE = 0x7FFFFFFF
"""The bits of a float but its sign, so that a negative zero counts as zero."""


def open_body(file: BinaryIO, header: Header) -> BinaryBody | TextBody:
    return TextBody(file, header) if header.is_text else BinaryBody(file, header)


def read_table(body: BinaryBody | TextBody, element: Element) -> NDArray[Any]:
    """All rows of an element that has scalar properties."""
    native = element.dtype.newbyteorder("=")
    return np.concatenate([np.empty(0, native), *(block.astype(native) for block in body.blocks(element))])


def read_ply(file: BinaryIO, header: Header, notify: Notify) -> Frame:
    vertex = header.element("vertex")
    if vertex is None:
        raise InputError("is not a Gaussian splat: it has no vertex element")
    columns = bind_columns(vertex.dtype, notify)
    body = open_body(file, header)
    gaussians, extras = _split_rows(body.blocks(vertex), vertex, columns)
    if columns.has_byte_colours:
        gaussians = replace(gaussians, sh_dc=sh_dc_of(gaussians.sh_dc.astype(np.float64) / 255))
    zero_normals = all(name in extras and not extras[name].any() for name in NORMALS)
    if zero_normals:
        extras = {name: column for name, column in extras.items() if name not in NORMALS}
    _note_surprises(gaussians, vertex, columns, notify)
    padded_sh_degree = columns.sh_degree if columns.sh_degree > gaussians.sh_degree else 0
    layout = FileLayout(padded_sh_degree, zero_normals, header.comments, _other_elements(header, body))
    return Frame(**vars(gaussians), extra_columns=extras, layout=layout)


def _split_rows(
    blocks: Iterable[NDArray[Any]], vertex: Element, columns: Columns
) -> tuple[Gaussians, dict[str, NDArray[Any]]]:
    table_dtype = _table_dtype(vertex.dtype, columns)
    offsets = [table_dtype.fields[name][1] for names in columns.attributes for name in names]  # type: ignore[index]
    places = np.array(offsets, np.uint32) // 4
    rest_places = places[len(places) - len(columns.attributes[-1]) :]
    scales = np.empty((vertex.count, len(columns.attributes[2])), np.float32)
    gaussians = replace(empty_gaussians(vertex.count, 0), scales=scales)
    extras = {name: np.empty(vertex.count, _extra_dtype(vertex.dtype[name])) for name in columns.extras}
    start, outputs, used_bits = 0, _flat_words(gaussians), scratch(np.uint32, table_dtype.itemsize // 4)
    for block in blocks:
        rows = slice(start, start + len(block))
        words = _as_words(block, table_dtype)
        while not _share_out(words, places, start, used_bits, *outputs):
            gaussians = _widened(gaussians, start, sh_degree_using(used_bits[rest_places] & _MAGNITUDE))
            outputs = _flat_words(gaussians)
        for name, column in extras.items():
            column[rows] = block[name]
        start = rows.stop
    return gaussians, extras


def _table_dtype(dtype: np.dtype[Any], columns: Columns) -> np.dtype[Any]:
    """Rows of 32-bit words with every attribute a float32: the file's own rows wherever they are such."""
    bound = [name for names in columns.attributes for name in names]
    if all(dtype[name] == np.float32 for name in bound) and all(
        dtype[name].itemsize % 4 == 0 for name in columns.extras
    ):
        return dtype
    return np.dtype([(name, np.float32) for name in dtype.names or () if name in bound])


def _extra_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Half floats are widened, since few programs can read them from a PLY file."""
    return np.dtype(np.float32) if dtype.char == "e" else dtype.newbyteorder("=")


def _as_words(block: NDArray[Any], table_dtype: np.dtype[Any]) -> Words:
    if block.dtype != table_dtype:
        with np.errstate(over="ignore", invalid="ignore"):
            block = block[list(table_dtype.names or ())].astype(table_dtype)
    return block.view(np.uint32).reshape(len(block), -1)


def _widened(gaussians: Gaussians, filled: int, sh_degree: int) -> Gaussians:
    """The set with room for `sh_degree`. Only the filled rows are copied, and usually there are none yet."""
    sh_rest: Floats = np.empty((len(gaussians), sh_rest_count(sh_degree), 3), np.float32)
    sh_rest[:filled] = 0
    sh_rest[:filled, : gaussians.sh_rest.shape[1]] = gaussians.sh_rest[:filled]
    return replace(gaussians, sh_rest=sh_rest)


@inline
def _any_is_used(words: Words, places: Words, used_bits: Words) -> bool:
    for row in range(words.shape[0]):
        for column in range(words.shape[1]):
            used_bits[column] |= words[row, column]
    found = 0
    for place in places:
        found |= used_bits[place] & _MAGNITUDE
    return found != 0


def _flat_words(gaussians: Gaussians) -> list[Words]:
    return [array.reshape(len(array), prod(array.shape[1:])).view(np.uint32) for array in gaussians.arrays()]


@inline
def _copy_three(source: Words, places: Words, first: int, target: Words, column: int) -> None:
    a, b, c = source[places[first]], source[places[first + 1]], source[places[first + 2]]
    target[np.uint64(column)], target[np.uint64(column + 1)], target[np.uint64(column + 2)] = a, b, c


@kernel
def _share_out(
    words: Words,
    places: Words,
    start: int,
    used_bits: Words,
    positions: Words,
    rotations: Words,
    scales: Words,
    opacities: Words,
    sh_dc: Words,
    sh_rest: Words,
) -> bool:
    """`places` has the column in `words` of each column of the six arrays. False if `sh_rest` is too narrow."""
    opacity = 7 + scales.shape[1]
    rest_places = places[opacity + 4 :]
    if len(rest_places) > sh_rest.shape[1] and _any_is_used(words, rest_places[sh_rest.shape[1] :], used_bits):
        return False
    for k in range(len(words)):
        source, row = words[k], np.uint64(start + k)
        _copy_three(source, places, 0, positions[row], 0)
        _copy_three(source, places, 3, rotations[row], 0)
        rotations[row, 3] = source[places[6]]
        scales[row, 0], scales[row, 1], scales[row, -1] = (
            source[places[7]],
            source[places[8]],
            source[places[opacity - 1]],
        )
        opacities[row, 0] = source[places[opacity]]
        _copy_three(source, places, opacity + 1, sh_dc[row], 0)
        for triple in range(sh_rest.shape[1] // 3):
            _copy_three(source, rest_places, 3 * triple, sh_rest[row], 3 * triple)
    return True


def _other_elements(header: Header, body: BinaryBody | TextBody) -> bytes:
    others = [element for element in header.elements if element.name != "vertex"]
    if not others:
        return b""
    lines = [line for element in others for line in element.header_lines()]
    return format_header(lines) + b"".join(map(body.little_endian, others))


def _note_surprises(gaussians: Gaussians, vertex: Element, columns: Columns, notify: Notify) -> None:
    if vertex.list_names:
        notify(f"list properties of the vertices are dropped: {some_of(vertex.list_names)}")
    if len(gaussians) >= _FEWEST_ROWS_TO_JUDGE:
        opacities = gaussians.opacities
        if opacities.min() >= 0 and 0 < opacities.max() <= 1:
            notify("all opacities lie in [0, 1], as if activated; they are taken as logits and not converted")
        if gaussians.scales.min() > 0:
            notify("all scales are positive, as if activated; they are taken as logarithms and not converted")
    has_doubles = vertex.dtype[columns.attributes[0][0]].itemsize == 8
    if has_doubles and (np.abs(gaussians.positions) > _LARGE_COORDINATE).any():
        notify("double-precision positions far from the origin lose detail as float32; centre the scene to keep it")
