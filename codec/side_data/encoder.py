"""Codes the side data of a GoF, once its codec has said in which order the rows will come back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsseq.bitstream.gof import FrameUnits, Payload
from gsseq.bitstream.syntax import SyntaxWriter
from gsseq.bitstream.units import UnitType
from gsseq.codec.frame import FileLayout
from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.side_data.columns import COLUMN_TYPES, FLOAT, Columns, column_table, gaussians_table
from gsseq.codec.side_data.layout import pack_layout
from gsseq.codec.side_data.order_encoder import RowChanges, encode_order
from gsseq.codec.side_data.order_models import Flags
from gsseq.codec.side_data.values_encoder import write_values
from gsseq.codec.side_data.zeros_encoder import encode_zeros
from gsseq.codec.workers import Workers


@dataclass(frozen=True)
class FrameSideData:
    layout: FileLayout
    verbatim: Gaussians | None
    order: Rows
    """The input row of each row that the codec gives back, and then of each verbatim row."""
    columns: Columns
    row_changes: RowChanges | None
    zero_rotations: Flags
    """Of each row that the codec gives back."""


def encode_side_data(frames: Sequence[FrameSideData], keep_order: bool, workers: Workers) -> FrameUnits:
    choices: list[FrameUnits] = []
    if not keep_order:
        permuted = [{name: column[frame.order] for name, column in frame.columns.items()} for frame in frames]
        choices.append({UnitType.EXTRA_COLUMNS: _column_units(permuted)})
    # A column that is the row number, or that repeats, costs less in the input's order, even with that order's cost.
    columns = _column_units([frame.columns for frame in frames])
    if keep_order or _size({UnitType.EXTRA_COLUMNS: columns}) < _size(choices[0]):
        choices.append({UnitType.EXTRA_COLUMNS: columns, UnitType.ROW_ORDER: _order_units(frames, workers)})
    fixed = {
        UnitType.LAYOUT: _layout_units(frames),
        UnitType.VERBATIM_ROWS: _verbatim_units(frames),
        UnitType.ZERO_ROTATIONS: _zero_units(frames, workers),
    }
    return fixed | min(choices, key=_size)


def _size(units: FrameUnits) -> int:
    return sum(len(data) for by_frame in units.values() for data in by_frame.values())


def _layout_units(frames: Sequence[FrameSideData]) -> dict[int, Payload]:
    before = [FileLayout(), *(frame.layout for frame in frames)]
    return {at: pack_layout(frame.layout, before[at]) for at, frame in enumerate(frames) if frame.layout != before[at]}


def _verbatim_units(frames: Sequence[FrameSideData]) -> dict[int, Payload]:
    units: dict[int, Payload] = {}
    previous = None
    for number, frame in enumerate(frames):
        table = None if frame.verbatim is None else gaussians_table(frame.verbatim)
        if table is not None:
            syntax = SyntaxWriter()
            syntax.ue(len(table) - 1)
            write_values(syntax, table, previous, FLOAT)
            units[number] = syntax.to_bytes()
        previous = table
    return units


def _order_units(frames: Sequence[FrameSideData], workers: Workers) -> dict[int, Payload]:
    before = [np.empty(0, np.int64), *(frame.order for frame in frames)]

    def encode(number: int) -> bytes | None:
        order, previous = frames[number].order, before[number]
        implied = previous if len(previous) == len(order) else np.arange(len(order))
        return None if np.array_equal(order, implied) else encode_order(order, previous, frames[number].row_changes)

    return _present(workers.map(encode, range(len(frames))))


def _zero_units(frames: Sequence[FrameSideData], workers: Workers) -> dict[int, Payload]:
    before = [np.zeros(0, np.bool_), *(frame.zero_rotations for frame in frames)]

    def encode(number: int) -> bytes | None:
        zero, previous = frames[number].zero_rotations, before[number]
        is_implied = np.array_equal(zero, previous) if len(zero) == len(previous) else not zero.any()
        return None if is_implied else encode_zeros(zero, previous)

    return _present(workers.map(encode, range(len(frames))))


def _present(units: Sequence[bytes | None]) -> dict[int, Payload]:
    return {number: data for number, data in enumerate(units) if data is not None}


def _column_units(frames: Sequence[Columns]) -> dict[int, Payload]:
    units: dict[int, Payload] = {}
    for number, (previous, columns) in enumerate(zip([{}, *frames], frames, strict=False)):
        types, tables = _column_types(columns), {name: column_table(column) for name, column in columns.items()}
        before = {name: column_table(column) for name, column in previous.items()}
        changed = types != _column_types(previous)
        if not changed and all(np.array_equal(table, before[name]) for name, table in tables.items()):
            continue
        syntax = SyntaxWriter()
        syntax.flag(changed)
        if changed:
            syntax.ue(len(types))
            for name, column_type in types:
                syntax.text(name)
                syntax.u(3, column_type)
        for name, column_type in types:
            write_values(syntax, tables[name], before.get(name), COLUMN_TYPES[column_type])
        units[number] = syntax.to_bytes()
    return units


def _column_types(columns: Columns) -> list[tuple[str, int]]:
    return [(name, COLUMN_TYPES.index(column.dtype.newbyteorder("<"))) for name, column in columns.items()]
