"""Lossless payloads that the encoder never writes."""

from collections.abc import Callable
from dataclasses import replace

from gsseq.bitstream.gof import Gof
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.lossless.layout import BLOCK_ROWS, MAX_ROW_SIZE
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers.container import with_frame, with_payload, with_slice, with_units
from gsseq.conformance.generator.writers.lossless import Table, lossless_gof
from gsseq.conformance.generator.writers.side_data import layout
from gsseq.conformance.generator.writers.symbols import SymbolWriter


def _integers(*values: int) -> bytes:
    """Each under a context of its own."""
    writer = SymbolWriter()
    for context, value in enumerate(values):
        writer.unsigned(context, value)
    return writer.finish()


@unusual(
    "L.1 L.2 L.3 L.4 L.5 L.6",
    {
        "every kind of link": [Table(30)] * 4,
        "changing byte order": [Table(big_endian=True), Table(big_endian=True), Table()],
        "changing row size": [Table(), Table(), Table(row_size=19), Table(row_size=19)],
        "changing columns": [Table(), Table(floats=1, planes=9), Table(floats=0, planes=0)],
        "no table": [Table(), Table(0, 0, 0, 0), Table()],
        "no rows": [Table(), Table(0), Table()],
        "nothing but a table": [Table(outside=0)] * 2,
        "the longest rows": [Table(2, MAX_ROW_SIZE)] * 2,
        "two blocks": [Table(BLOCK_ROWS + 1, 5, 1, 0, step=127, centre=1 << 24)],
        "the finest step": [Table(step=1, centre=5000)] * 2,
        "infinities and NaN": [Table(step=127, centre=106 << 23)],
    },
)
def lossless_with(tables: list[Table]) -> Gof:
    """Files of random bytes with {}."""
    return lossless_gof(*tables)


@unusual("C.7")
def lossless_false_description() -> Gof:
    """No byte of a file depends on its count and SH degree."""
    return with_slice(with_frame(lossless_gof(Table()), 0, count=1000, sh_degree=4, two_scales=True), count=7)


@faulty(
    "L.1 L.2 L.3 L.6",
    {
        "a row_size of 4097": Table(1, MAX_ROW_SIZE + 1),
        "rows of no size": Table(3, 0, 0, 0),
        "too many floats": Table(floats=4, planes=0),
        "too many planes": Table(planes=4, offsets=(0, 4, 8, 12, 13, 14, 15)),
        "columns that overlap": Table(offsets=(0, 4, 8, 11, 12)),
        "a column past the row": Table(offsets=(0, 4, 12, 8, 9)),
        "a step of 0": Table(step=0, centre=5000),
        "an input that is not yet decoded": Table(first_input=2),
        "a link_kind of 4": Table(links=_integers(4)),
        "a link to no row": Table(1, links=_integers(1)),
        "a float too large": Table(step=255, centre=1 << 30),
        "a float too small": Table(1, floats=1, step=3, centre=0, block=_integers(0, 5)),
    },
)
def lossless_payload_with(table: Table) -> Gof:
    """A lossless payload has {}."""
    return lossless_gof(table)


@faulty("C.11 L.1 L.2", {"0": 0, "less than its table": 179, "one too high": 190})
def lossless_file_size(size: int) -> Gof:
    """The first file's size is {}."""
    return with_frame(lossless_gof(Table(), Table()), 0, file_size=size)


@faulty("C.5")
def lossless_without_file_sizes() -> Gof:
    """A lossless GoF has no file sizes."""
    return with_frame(lossless_gof(Table()), 0, file_size=0)


@faulty("L.1")
def lossless_trailing_byte() -> Gof:
    """A byte follows the last section."""
    return with_payload(lossless_gof(Table()), lambda payload: payload + b"\0")


@faulty(
    "C.7",
    {
        "a second I-frame": lambda gof: with_frame(gof, 1, frame_type="I"),
        "two slices": lambda gof: replace(gof, slices=gof.slices * 2),
        "no P-frame unit": lambda gof: with_units(gof, UnitType.P_FRAME),
        "a frame index": lambda gof: with_slice(gof, frame_index=b"\0"),
        "side data": lambda gof: with_units(gof, UnitType.LAYOUT, layout()),
    },
)
def lossless_gof_with(change: Callable[[Gof], Gof]) -> Gof:
    """A lossless GoF has {}."""
    return change(lossless_gof(Table(), Table()))
