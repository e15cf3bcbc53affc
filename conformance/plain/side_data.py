"""Completing a frame with its side data (S.1, S.4, S.7)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .bits import Bits
from .gaussians import Gaussians, joined, widths, with_sh_degree
from .gof import Gof
from .headers import FrameEntry
from .layout import Layout, read_layout
from .row_order import read_row_order
from .tables import Column, Table, read_extra_columns, read_values
from .units import EXTRA_COLUMNS, LAYOUT, ROW_ORDER, VERBATIM_ROWS, ZERO_ROTATIONS
from .zero_rotations import read_zero_flags, without_rotations


@dataclass
class Frame:
    rows: Gaussians
    sh_degree: int
    layout: Layout
    extra_columns: dict[str, Column]


def codec_counts(gof: Gof) -> list[int]:
    """Each frame's `count`, less its verbatim rows (S.4)."""
    return [
        entry.count - (read_verbatim_count(Bits(units[VERBATIM_ROWS]), entry) if VERBATIM_ROWS in units else 0)
        for entry, units in zip(gof.frames, gof.frame_data, strict=True)
    ]


def complete_frames(gof: Gof, decoded: Iterator[Gaussians]) -> Iterator[Frame]:
    """(S.1)"""
    layout = Layout()
    verbatim: Table | None = None
    order = np.arange(0)
    extra_columns: dict[str, Column] = {}
    zero: list[int] = []
    for entry, units, codec_count, rows in zip(gof.frames, gof.frame_data, codec_counts(gof), decoded, strict=True):
        layout = read_layout(units.get(LAYOUT), layout)
        verbatim = read_verbatim_table(units.get(VERBATIM_ROWS), entry, verbatim)
        order = read_row_order(units.get(ROW_ORDER), entry.count, order)
        extra_columns = read_extra_columns(units.get(EXTRA_COLUMNS), entry.count, extra_columns)
        zero = read_zero_flags(units.get(ZERO_ROTATIONS), codec_count, zero)

        rows = with_sh_degree(rows, entry.sh_degree)
        rows = without_rotations(rows, zero)
        if entry.two_scales:
            rows = with_two_scales(rows)
        if verbatim is not None:
            rows = joined([rows, verbatim_rows(verbatim, entry)])
        row_at_place = np.argsort(order)
        rows = {attribute: values[row_at_place] for attribute, values in rows.items()}
        yield Frame(rows, entry.sh_degree, layout, extra_columns)


def read_verbatim_count(bits: Bits, entry: FrameEntry) -> int:
    """(S.4)"""
    return bits.ue("verbatim_count_minus1", at_most=entry.count - 1) + 1


def verbatim_widths(entry: FrameEntry) -> dict[str, int]:
    return widths(entry.sh_degree, scales=2 if entry.two_scales else 3)


def read_verbatim_table(frame_data: bytes | None, entry: FrameEntry, previous: Table | None) -> Table | None:
    """(S.4)"""
    if frame_data is None:
        return None
    bits = Bits(frame_data)
    verbatim_count = read_verbatim_count(bits, entry)
    return read_values(bits, verbatim_count, 4 * sum(verbatim_widths(entry).values()), previous, np.dtype("<f4"))


def verbatim_rows(table: Table, entry: FrameEntry) -> Gaussians:
    """(S.4)"""
    width_of = verbatim_widths(entry)
    ends = np.cumsum(list(width_of.values()))
    return dict(zip(width_of, np.hsplit(table.view("<f4"), ends[:-1]), strict=True))


def with_two_scales(rows: Gaussians) -> Gaussians:
    """(S.7)"""
    s0, s1, s2 = rows["scales"].T
    w, x, y, z = rows["rotations"].T * np.float32(0.5)
    cases = [(s0 < s1) & (s0 < s2), (s1 <= s0) & (s1 < s2)]
    scales = [np.stack([s1, s2]), np.stack([s2, s0])]
    rotations = [
        np.stack([w - x - y - z, w + x + y - z, w - x + y + z, w + x - y + z]),
        np.stack([w + x + y + z, x - w - y + z, y - w + x - z, z - w - x + y]),
    ]
    return rows | {
        "scales": np.select(cases, scales, default=np.stack([s0, s1])).T,
        "rotations": np.select(cases, rotations, default=rows["rotations"].T).T,
    }
