"""Random lossless payloads. They decode to files of no known format."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import zstandard

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.codec.payloads.lossless.layout import blocks_of
from gsseq.codec.payloads.lossless.link_decoder import FRESH, IN_STEP, JUMP, NEXT
from gsseq.conformance.generator.writers.bits import packed, u, ue
from gsseq.conformance.generator.writers.container import new_gof
from gsseq.conformance.generator.writers.symbols import SymbolWriter


@dataclass(frozen=True)
class Table:
    """The shape of one file. The fields that may be None are then drawn at random."""

    rows: int = 12
    row_size: int = 15
    floats: int = 3
    planes: int = 2
    outside: int = 9
    big_endian: bool = False
    offsets: Sequence[int] | None = None
    """Of the float columns, and then of the planes."""
    step: int | None = None
    centre: int | None = None
    first_input: int | None = None
    links: bytes | None = None
    block: bytes | None = None

    @property
    def file_size(self) -> int:
        return self.rows * self.row_size + self.outside


def lossless_gof(*tables: Table, seed: int = 0) -> Gof:
    rng, payloads = Random(seed), []
    for old, table in zip((Table(rows=0), *tables), tables, strict=False):
        payloads.append(_payload(table, old.rows if old.row_size == table.row_size else 0, rng))
    slices, p_frames = [SliceData(0, 0, payloads[0], b"")], enumerate(payloads[1:], 1)
    gof = new_gof("lossless", "I".ljust(len(tables), "P"), [0] * len(tables), slices, p_frames)
    frames = (replace(frame, file_size=table.file_size) for frame, table in zip(gof.frames, tables, strict=True))
    return replace(gof, frames=tuple(frames))


def _payload(table: Table, old_rows: int, rng: Random) -> bytes:
    """(L.1)"""
    links = _links(table.rows, old_rows, rng) if table.links is None else table.links
    blocks = [rng.randbytes(120) if table.block is None else table.block for _ in blocks_of(table.rows)]
    sections = [_side_data(table, rng), links, *blocks]
    header = ue(table.row_size, table.rows, rng.randint(0, table.outside), table.floats, table.planes)
    return packed(header, u(1, table.big_endian), ue(*map(len, sections))) + b"".join(sections)


def _side_data(table: Table, rng: Random) -> bytes:
    """(L.2)"""
    floats = rng.sample(range(1, 4 * table.floats, 4), table.floats)
    offsets = table.offsets or [*floats, 0, *range(4 * table.floats + 1, table.row_size)]
    contents = b""
    for column, offset in enumerate(offsets[: table.floats]):
        contents += struct.pack("<H", offset) + _predictor(table, column, rng) + _predictor(table, column, rng)
    contents += struct.pack(f"<{table.planes}H", *offsets[table.floats : table.floats + table.planes])
    return zstandard.compress(contents + rng.randbytes(table.outside + table.planes * table.rows))


def _predictor(table: Table, column: int, rng: Random) -> bytes:
    step = rng.randint(100, 140) if table.step is None else table.step
    centre = rng.randint(-1, 1) << rng.randint(0, 25) if table.centre is None else table.centre
    inputs = [rng.randint(0, column + 1) for _ in range(3)]
    inputs[0] = inputs[0] if table.first_input is None else table.first_input
    return struct.pack("<Bi3H3h", step, centre, *inputs, *(rng.randint(-200, 200) for _ in range(3)))


def _links(rows: int, old_rows: int, rng: Random) -> bytes:
    """(L.3)"""
    writer, kind, last_row, last_source = SymbolWriter(), FRESH, -1, -1
    for row in range(rows):
        sources = {NEXT: last_source + 1, IN_STEP: last_source + row - last_row, JUMP: rng.randrange(old_rows or 1)}
        context, kind = kind, rng.choice([FRESH, *(each for each, source in sources.items() if source < old_rows)])
        writer.unsigned(context, kind)
        if kind == JUMP:
            writer.signed("jumps", sources[kind] - last_source - 1)
        if kind != FRESH:
            last_row, last_source = row, sources[kind]
    return writer.finish()
