"""Decodes lossless payloads to the files that they hold (spec/lossless.md)."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from gsseq.bitstream.binary_models import Bytes
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_zstd
from gsseq.bitstream.syntax import SyntaxReader
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.lossless.float_decoder import decode_floats
from gsseq.codec.payloads.lossless.float_model import (
    COLUMN_RECORD,
    FIRST_RESIDUAL,
    INPUTS,
    STEP,
    WEIGHTS,
    FloatColumns,
    Integers,
    float_columns,
)
from gsseq.codec.payloads.lossless.layout import History, Layout, blocks_of, inherited_rows, no_history
from gsseq.codec.payloads.lossless.link_decoder import decode_links
from gsseq.codec.workers import Workers


def decode(payloads: Sequence[Payload], sizes: Sequence[int], wanted: range, workers: Workers) -> Iterator[bytes]:
    """The files in `wanted`. `sizes` are their lengths, already checked against the decoder's limits."""
    history = no_history()
    for number in range(wanted.stop if wanted else 0):
        pieces, history = _decode_file(payloads[number], sizes[number], history, workers)
        if number in wanted:
            yield b"".join(pieces)


def _decode_file(
    payload: Payload, file_size: int, history: History, workers: Workers
) -> tuple[list[memoryview], History]:
    """The pieces of a file, and the history for the next one (L.4)."""
    syntax = SyntaxReader(payload)
    layout = Layout.read(syntax, file_size)
    blocks = blocks_of(layout.row_count)
    side_data, link_data, *block_data = _sections(syntax, 2 + len(blocks))
    columns, plane_offsets, planes, outside = _side_data(side_data, layout, file_size)
    history = history.for_rows_of(layout.row_size)
    sources = decode_links(link_data, layout.row_count, len(history.old))
    table = inherited_rows(history.old, sources)

    def decode_block(number: int) -> None:
        rows = blocks[number]
        table[rows, plane_offsets] ^= planes[:, rows].T
        decode_floats(block_data[number], columns, history, sources[rows], table[rows])

    workers.map(decode_block, range(len(blocks)))
    pieces = [outside[: layout.table_start], table.ravel(), outside[layout.table_start :]]
    return [piece.data for piece in pieces], history.after(table, sources)


def _sections(syntax: SyntaxReader, count: int) -> list[memoryview]:
    """The byte strings after the header (L.1)."""
    ends = list(accumulate((syntax.ue("section_size") for _ in range(count)), initial=0))
    data = syntax.rest()
    if ends[-1] != len(data):
        raise StreamError(f"a lossless payload's sections take {ends[-1]} bytes, but it has {len(data)}")
    return [data[start:end] for start, end in pairwise(ends)]


def _side_data(data: Payload, layout: Layout, file_size: int) -> tuple[FloatColumns, Integers, Bytes, Bytes]:
    """The float columns, the offsets of the byte planes, the planes, and the bytes outside the table (L.2)."""
    sizes = [
        layout.float_count * COLUMN_RECORD.itemsize,
        layout.plane_count * 2,
        file_size - layout.row_count * layout.row_size,
        layout.plane_count * layout.row_count,
    ]
    contents = np.frombuffer(inflate_zstd(data, sum(sizes)), np.uint8)
    records, offsets, outside, planes = np.split(contents, np.cumsum(sizes[:-1]))
    columns = float_columns(records.view(COLUMN_RECORD), layout.big_endian)
    plane_offsets = offsets.view("<u2").astype(np.int64)
    _check_columns(columns, plane_offsets, layout.row_size)
    return columns, plane_offsets, planes.reshape(layout.plane_count, layout.row_count), outside


def _check_columns(columns: FloatColumns, plane_offsets: Integers, row_size: int) -> None:
    """The rules of L.2."""
    covered = np.concatenate([np.add.outer(columns.offsets, np.arange(4)).ravel(), plane_offsets])
    if np.any(covered >= row_size) or len(np.unique(covered)) < len(covered):
        raise StreamError("lossless columns overlap or pass the end of a row")
    if np.any(columns.predictors[..., STEP] == 0):
        raise StreamError("a lossless column has a step of 0")
    if np.any(columns.predictors[..., INPUTS:WEIGHTS] >= FIRST_RESIDUAL + np.arange(len(columns.offsets))[:, None]):
        raise StreamError("a lossless column is predicted from one that is not yet decoded")
