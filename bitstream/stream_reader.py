"""Reads a stream's GoFs, straight through or by way of the seek index (C.9)."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

from gsseq.bitstream.errors import StreamError, located
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.headers import GofHeader, SequenceHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.trailer import END_UNIT_SIZE, SeekPoint, parse_end, parse_metadata, parse_seek_index
from gsseq.bitstream.units import Unit, UnitReader, UnitType


class StreamReader:
    def __init__(self, file: BinaryIO, limits: Limits, observe: Callable[[Unit], None] = lambda unit: None) -> None:
        """Reads as far as the first GoF. `observe` is shown every unit of a straight pass."""
        self.metadata: dict[str, str] = {}
        self.points: list[SeekPoint] = []
        """The GoFs that the straight pass has read."""
        self._units, self._observe = UnitReader(file, limits), observe
        self._index_unit: Unit | None = None
        self._units.read_signature()
        unit = self._units.read_unit()
        observe(unit)
        with located(str(unit)):
            if unit.type != UnitType.SEQUENCE_HEADER:
                raise StreamError("a stream must start with its sequence header")
            self.header = SequenceHeader.parse(unit.payload)
        self._first_unit = self._next_essential_unit()

    def gofs(self) -> Iterator[Gof]:
        """Every GoF, and then a check of how the stream ends (C.9). This pass can be made once, before any seek."""
        unit, next_frame = self._first_unit, 0
        while unit.type != UnitType.END:
            gof = self._read_gof(unit, next_frame)
            self.points.append(SeekPoint(unit.offset, gof.frame_numbers))
            next_frame = gof.frame_numbers.stop
            yield gof
            unit = self._next_essential_unit()
        self._check_end(unit, next_frame)

    def read_index(self) -> list[SeekPoint] | None:
        """The seek index; None if the file cannot seek, or has no sound index (C.9)."""
        if self._units.size is None:
            return None
        resume = self._units.offset
        try:
            total_frames, index_offset = read_end(self._units)
            if not 0 < index_offset < self._units.size:
                return None
            self._units.seek(index_offset)
            unit = self._units.read_unit()
            points = parse_seek_index(unit.payload) if unit.type == UnitType.SEEK_INDEX else []
            return (
                points
                if points and points[-1].frames.stop == total_frames and points[-1].offset < index_offset
                else None
            )
        except StreamError:
            return None
        finally:
            self._units.seek(resume)

    def scan_index(self) -> list[SeekPoint]:
        """What a seek index would hold, found by the straight pass."""
        for _ in self.gofs():
            pass
        return self.points

    def gof_at(self, point: SeekPoint) -> Gof:
        self._units.seek(point.offset)
        gof = self._read_gof(self._units.read_unit(), point.frames.start)
        if gof.frame_numbers != point.frames:
            raise StreamError("the seek index does not match the GoFs")
        return gof

    def _read_gof(self, unit: Unit, first_frame: int) -> Gof:
        gof = read_gof(unit, self._next_essential_unit, self._units.limits)
        if gof.first_frame != first_frame:
            raise StreamError(f"{unit}: first_frame is {gof.first_frame} where {first_frame} is expected")
        if gof.codec_id != self.header.codec_id:
            raise StreamError(f"{unit}: codec_id differs from that of the sequence header")
        return gof

    def _next_essential_unit(self) -> Unit:
        while True:
            unit = self._units.read_unit()
            self._observe(unit)
            if not unit.is_skippable:
                return unit
            if unit.type == UnitType.SEEK_INDEX:
                self._index_unit = unit
            elif unit.type == UnitType.METADATA:
                with located(str(unit)):
                    self.metadata.update([parse_metadata(unit.payload)])

    def _check_end(self, unit: Unit, frame_count: int) -> None:
        """The end unit and the seek index must agree with what was read (C.8)."""
        with located(str(unit)):
            total_frames, index_offset = parse_end(unit.payload)
            if total_frames != frame_count:
                raise StreamError(f"total_frames is {total_frames}, but the stream has {frame_count}")
            if index_offset != (self._index_unit.offset if self._index_unit else 0):
                raise StreamError("index_offset is not where the seek index is")
            if self._units.read_bytes(1):
                raise StreamError("more data follows it")
        if self._index_unit:
            with located(str(self._index_unit)):
                if parse_seek_index(self._index_unit.payload) != self.points:
                    raise StreamError("it does not match the GoFs")


def read_gof(header_unit: Unit, next_essential_unit: Callable[[], Unit], limits: Limits) -> Gof:
    """The GoF that starts with `header_unit` (C.7)."""
    with located(str(header_unit)):
        if header_unit.type != UnitType.GOF_HEADER:
            raise StreamError("a GoF header is expected here")
        header = GofHeader.parse(header_unit.payload, limits)
    units, size = [], 0
    for _ in range(header.unit_count):
        units.append(next_essential_unit())
        if units[-1].type in (UnitType.GOF_HEADER, UnitType.END):
            break
        size += len(units[-1].payload)
        limits.check("memory", size)
    return Gof.parse(header, units)


def read_end(units: UnitReader) -> tuple[int, int]:
    """`total_frames` and `index_offset`, from the last bytes of a seekable file (C.9)."""
    units.seek(max((units.size or 0) - END_UNIT_SIZE, 0))
    unit = units.read_unit()
    if unit.type != UnitType.END:
        raise StreamError("the stream has no end unit")
    return parse_end(unit.payload)
