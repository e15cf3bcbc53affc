"""Makes frames from what a codec decodes and the side data of its GoF (S.1)."""

import numpy as np

from gsseq.bitstream.errors import StreamError, located
from gsseq.bitstream.gof import Gof, Payload
from gsseq.bitstream.headers import FrameHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.syntax import SyntaxReader
from gsseq.bitstream.units import UnitType
from gsseq.codec.frame import FileLayout, Frame
from gsseq.codec.gaussians import Gaussians, Rows, concatenate
from gsseq.codec.geometry.flat_gaussians import without_third_scale
from gsseq.codec.side_data.columns import (
    COLUMN_NAME,
    COLUMN_TYPES,
    FLOAT,
    MAX_COLUMNS,
    Columns,
    attribute_widths,
    column_table,
    table_gaussians,
)
from gsseq.codec.side_data.layout import parse_layout
from gsseq.codec.side_data.order_decoder import decode_order
from gsseq.codec.side_data.order_models import Flags, inverse
from gsseq.codec.side_data.values_decoder import Table, read_values
from gsseq.codec.side_data.zeros_decoder import decode_zeros, without_rotations


class SideDataDecoder:
    """Side data depends on that of the frame before, so frames must be asked for in rising order."""

    def __init__(self, gof: Gof, limits: Limits) -> None:
        self._gof, self._limits = gof, limits
        self._next_number = 0
        self._count = 0
        self._layout = FileLayout()
        self._verbatim: Table | None = None
        self._order: Rows | None = None
        """None stands for the identity."""
        self._columns: Columns = {}
        self._zero: Flags = np.zeros(0, np.bool_)
        """Empty stands for flags that are all 0."""

    def codec_counts(self) -> list[int]:
        """The rows of each frame that are not verbatim (S.4)."""
        counts = [frame.count for frame in self._gof.frames]
        for number, data in self._gof.frame_units[UnitType.VERBATIM_ROWS].items():
            counts[number] -= _verbatim_count(SyntaxReader(data), counts[number])
        return counts

    def frame(self, number: int, gaussians: Gaussians) -> Frame:
        """The frame whose other rows the codec decoded as `gaussians` (S.1)."""
        while self._next_number <= number:
            with located(f"side data of frame {self._gof.first_frame + self._next_number}"):
                self._advance()
        header = self._gof.frames[number]
        if (count := len(gaussians) + self._verbatim_count) != header.count:
            raise StreamError(f"{header.name} decodes to {count} Gaussians where {header.count} are expected")
        gaussians = gaussians.with_sh_degree(header.sh_degree)
        if len(self._zero):
            gaussians = without_rotations(gaussians, self._zero)
        if header.two_scales:
            gaussians = without_third_scale(gaussians)
        if self._verbatim is not None:
            gaussians = concatenate([gaussians, table_gaussians(self._verbatim, header.sh_degree, header.two_scales)])
        if self._order is not None:
            gaussians = gaussians.take(inverse(self._order))
        return Frame(**vars(gaussians), name=header.name, extra_columns=dict(self._columns), layout=self._layout)

    @property
    def _verbatim_count(self) -> int:
        return 0 if self._verbatim is None else len(self._verbatim)

    def _advance(self) -> None:
        header = self._gof.frames[self._next_number]
        if (data := self._unit(UnitType.LAYOUT)) is not None:
            self._layout = parse_layout(data, self._layout, self._limits)
        data = self._unit(UnitType.VERBATIM_ROWS)
        self._verbatim = None if data is None else _parse_verbatim_rows(data, header, self._verbatim)
        codec_count = header.count - self._verbatim_count
        if (data := self._unit(UnitType.ZERO_ROTATIONS)) is not None:
            self._zero = decode_zeros(data, codec_count, self._zero)
        elif codec_count != len(self._zero):
            self._zero = self._zero[:0]
        if (data := self._unit(UnitType.ROW_ORDER)) is not None:
            previous = np.arange(self._count) if self._order is None else self._order
            self._order = decode_order(data, header.count, previous)
        elif header.count != self._count:
            self._order = None
        if (data := self._unit(UnitType.EXTRA_COLUMNS)) is not None:
            self._columns = _parse_columns(data, header.count, self._columns, self._limits)
        elif self._columns and header.count != self._count:
            raise StreamError("it has no extra-columns unit, and the columns of the frame before have another length")
        self._count = header.count
        self._next_number += 1

    def _unit(self, unit_type: UnitType) -> Payload | None:
        return self._gof.frame_units[unit_type].get(self._next_number)


def _verbatim_count(syntax: SyntaxReader, frame_count: int) -> int:
    return 1 + syntax.ue("verbatim_count_minus1", frame_count - 1)


def _parse_verbatim_rows(data: Payload, header: FrameHeader, previous: Table | None) -> Table:
    """The data of a verbatim-rows unit (S.4)."""
    syntax = SyntaxReader(data)
    width = FLOAT.itemsize * sum(attribute_widths(header.sh_degree, header.two_scales))
    return read_values(syntax, _verbatim_count(syntax, header.count), width, previous, FLOAT)


def _parse_columns(data: Payload, count: int, previous: Columns, limits: Limits) -> Columns:
    """The data of an extra-columns unit (S.6)."""
    syntax = SyntaxReader(data)
    types = {name: column.dtype for name, column in previous.items()}
    if syntax.flag("columns_changed"):
        types = {}
        for _ in range(syntax.ue("column_count", MAX_COLUMNS)):
            name = syntax.text("column_name")
            if name in types or not COLUMN_NAME.fullmatch(name):
                raise StreamError(f"the column name {name[:80]!r} is repeated or not legal")
            types[name] = COLUMN_TYPES[syntax.u(3, "column_type")]
    limits.check("memory", count * sum(dtype.itemsize for dtype in types.values()))
    columns = {}
    for name, dtype in types.items():
        before = column_table(previous[name]) if name in previous else None
        columns[name] = read_values(syntax, count, dtype.itemsize, before, dtype).reshape(-1).view(dtype)
        columns[name].flags.writeable = False  # Later frames share it, or are predicted from it.
    return columns
