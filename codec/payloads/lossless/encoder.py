"""Encodes whole files so that they come back byte for byte. A binary PLY file's vertices are coded as a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import Bytes
from gsseq.bitstream.errors import InputError
from gsseq.bitstream.syntax import SyntaxWriter
from gsseq.codec.formats.ply.header import vertex_rows
from gsseq.codec.formats.reading import parse_frame
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.linking.linker import link
from gsseq.codec.payloads.lossless.fitting import fit_columns, sample_of, suits_planes
from gsseq.codec.payloads.lossless.float_encoder import encode_floats
from gsseq.codec.payloads.lossless.float_model import Integers, float_columns
from gsseq.codec.payloads.lossless.layout import (
    MAX_ROW_SIZE,
    MAX_ROWS,
    History,
    Layout,
    Sources,
    blocks_of,
    inherited_rows,
    no_history,
)
from gsseq.codec.payloads.lossless.link_encoder import encode_links
from gsseq.codec.workers import Workers

_ZSTD_LEVEL = 3
_TRIAL_BYTES = 1 << 18
# A plane of this many bytes pays for a Huffman table of its own.
_LONG_PLANE = 1024


@dataclass(frozen=True)
class _Table:
    """The vertex rows of a file."""

    start: int
    rows: Bytes
    dtype: np.dtype[Any]
    gaussians: Gaussians | None
    """None if the rows are not those of a splat."""


def encode(files: Iterable[bytes], workers: Workers) -> list[bytes]:
    """One payload for each file. All but the first may depend on those before."""
    payloads, history, previous = [], no_history(), None
    for file in files:
        table, payload = _find_table(file), None
        if table is not None:
            history = history.for_rows_of(table.rows.shape[1])
            sources = _sources(previous, table)
            payload = _encode_table(file, table, history, sources, workers)
            history = history.after(table.rows, sources)
        if payload is None or _plain_may_win(file, len(payload)):
            plain = _assemble(Layout(), [zstandard.compress(file, _ZSTD_LEVEL), b""])
            if payload is None or len(plain) < len(payload):
                payload, table, history = plain, None, no_history()
        payloads.append(payload)
        previous = table
    return payloads


def _find_table(file: bytes) -> _Table | None:
    found = vertex_rows(file)
    if found is None:
        return None
    start, count, dtype = found
    if not 0 < count <= MAX_ROWS or dtype.itemsize > MAX_ROW_SIZE:
        return None
    rows = np.frombuffer(file, np.uint8, count * dtype.itemsize, start).reshape(count, -1)
    return _Table(start, rows, dtype, _linkable(file))


def _linkable(file: bytes) -> Gaussians | None:
    """The file's Gaussians as the linker needs them: finite, and with three scales."""
    try:
        frame = parse_frame(file, "")
    except InputError:
        return None
    arrays = [array if np.isfinite(array).all() else np.where(np.isfinite(array), array, 0) for array in frame.arrays()]
    arrays[2] = arrays[2][:, [0, 1, -1]]
    return Gaussians(*arrays)


def _sources(previous: _Table | None, current: _Table) -> Sources:
    count = len(current.rows)
    if previous is None or previous.dtype != current.dtype:
        return np.full(count, -1, np.int32)
    if previous.gaussians is None or current.gaussians is None:
        same_rows = np.arange(count, dtype=np.int32)
        return np.where(same_rows < len(previous.rows), same_rows, -1)
    return link(previous.gaussians, current.gaussians)


def _encode_table(file: bytes, table: _Table, history: History, sources: Sources, workers: Workers) -> bytes:
    rows, blocks = table.rows, blocks_of(len(table.rows))
    big_endian = any(table.dtype[name].str == ">f4" for name in table.dtype.names or ())

    def differences(block: slice) -> Bytes:
        return rows[block] ^ inherited_rows(history.old, sources[block])

    changed = np.any(workers.map(lambda block: np.bitwise_or.reduce(differences(block)), blocks), axis=0)
    float_offsets = _float_offsets(table, history, sources, changed, big_endian)
    changed[np.add.outer(float_offsets, np.arange(4))] = False
    plane_offsets = np.flatnonzero(changed)
    records = fit_columns(rows, history, sources, float_offsets, big_endian)
    columns = float_columns(records, big_endian)
    block_data = workers.map(lambda block: encode_floats(columns, history, sources[block], rows[block]), blocks)

    planes = np.empty((len(plane_offsets), len(rows)), np.uint8)
    for block in blocks if len(planes) else ():
        planes[:, block] = differences(block)[:, plane_offsets].T
    outside = file[: table.start] + file[table.start + rows.size :]
    side_data = _compress(records.tobytes() + plane_offsets.astype("<u2").tobytes() + outside, planes)
    layout = Layout(table.start, len(rows), rows.shape[1], big_endian, len(float_offsets), len(plane_offsets))
    return _assemble(layout, [side_data, encode_links(sources), *block_data])


def _float_offsets(
    table: _Table, history: History, sources: Sources, changed: NDArray[np.bool_], big_endian: bool
) -> Integers:
    """Where the float32 properties start that changed and are best coded as numbers."""
    fields = (table.dtype.fields or {}).values()
    starts = [field[1] for field in fields if field[0].char == "f"]
    offsets = np.array([start for start in starts if changed[start : start + 4].any()], np.int64)
    sample = sample_of(len(sources))
    return offsets[~suits_planes(table.rows[sample], inherited_rows(history.old, sources[sample]), offsets, big_endian)]


def _compress(start: bytes, planes: Bytes) -> bytes:
    compressor = zstandard.ZstdCompressor(_ZSTD_LEVEL).compressobj(len(start) + planes.size)
    pieces = [compressor.compress(start)]
    for plane in planes:
        if len(plane) >= _LONG_PLANE:
            pieces.append(compressor.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
        pieces.append(compressor.compress(plane.tobytes()))
    return b"".join([*pieces, compressor.flush()])


def _plain_may_win(file: bytes, size_to_beat: int) -> bool:
    """Judged from the file's middle. Values that were once quantised repeat, which suits zstd better."""
    start = max(0, len(file) - _TRIAL_BYTES) // 2
    trial = file[start : start + _TRIAL_BYTES]
    return len(zstandard.compress(trial, _ZSTD_LEVEL)) * len(file) < 1.1 * size_to_beat * len(trial)


def _assemble(layout: Layout, sections: Sequence[bytes]) -> bytes:
    syntax = SyntaxWriter()
    layout.write(syntax)
    for section in sections:
        syntax.ue(len(section))
    return b"".join([syntax.to_bytes(), *sections])
