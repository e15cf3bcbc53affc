"""A GoF as the container holds it: a header, slices, and units that belong to one frame (C.7)."""

from dataclasses import dataclass

from gsseq.bitstream.errors import StreamError, located
from gsseq.bitstream.headers import FrameHeader, GofHeader
from gsseq.bitstream.syntax import SyntaxReader, SyntaxWriter
from gsseq.bitstream.units import Unit, UnitType, pack_unit

Payload = bytes | memoryview
FrameUnits = dict[UnitType, dict[int, Payload]]
"""The data of each type of frame unit, by the frame's number within the GoF."""

FRAME_UNIT_TYPES = (
    UnitType.P_FRAME,
    UnitType.LAYOUT,
    UnitType.VERBATIM_ROWS,
    UnitType.ROW_ORDER,
    UnitType.EXTRA_COLUMNS,
    UnitType.ZERO_ROTATIONS,
)
_MAX_HEADER_SIZE = 16


@dataclass(frozen=True)
class SliceData:
    """The contents of a slice unit and of its frame-index unit."""

    count: int
    """Gaussians over all frames."""
    sh_degree: int
    payload: Payload
    frame_index: Payload


@dataclass(frozen=True)
class Gof:
    codec_id: int
    first_frame: int
    frames: tuple[FrameHeader, ...]
    slices: list[SliceData]
    frame_units: FrameUnits

    @property
    def frame_numbers(self) -> range:
        return range(self.first_frame, self.first_frame + len(self.frames))

    def __str__(self) -> str:
        return f"GoF of frames {self.first_frame} to {self.frame_numbers[-1]}"

    def pack(self) -> bytes:
        units = [unit for part in self.slices for unit in _pack_slice(part)]
        for unit_type in FRAME_UNIT_TYPES:
            for number, data in sorted(self.frame_units.get(unit_type, {}).items()):
                syntax = SyntaxWriter()
                syntax.ue(number)
                units.append(pack_unit(unit_type, syntax.to_bytes(), data))
        header = GofHeader(self.codec_id, self.first_frame, len(units), self.frames)
        return b"".join((pack_unit(UnitType.GOF_HEADER, header.pack()), *units))

    @classmethod
    def parse(cls, header: GofHeader, units: list[Unit]) -> "Gof":
        """The GoF that has this header and these essential units (C.7)."""
        slices: list[SliceData] = []
        frame_units: FrameUnits = {unit_type: {} for unit_type in FRAME_UNIT_TYPES}
        total, sh_degree = sum(frame.count for frame in header.frames), max(f.sh_degree for f in header.frames)
        for place, unit in enumerate(units):
            with located(str(unit)):
                if unit.type == UnitType.SLICE:
                    indices = [later for later in units[place + 1 : place + 2] if later.type == UnitType.FRAME_INDEX]
                    slices.append(_parse_slice(unit.payload, indices[0].payload if indices else b"", total, sh_degree))
                    total -= slices[-1].count
                elif unit.type in frame_units:
                    _add_frame_unit(frame_units[UnitType(unit.type)], unit.payload, len(header.frames))
                elif unit.type != UnitType.FRAME_INDEX:
                    raise StreamError("the GoF before it lacks some of its units")
                elif place == 0 or units[place - 1].type != UnitType.SLICE:
                    raise StreamError("it does not follow a slice")
        return cls(header.codec_id, header.first_frame, header.frames, slices, frame_units)


def _pack_slice(part: SliceData) -> list[bytes]:
    syntax = SyntaxWriter()
    syntax.ue(part.count)
    syntax.u(3, part.sh_degree)
    unit = pack_unit(UnitType.SLICE, syntax.to_bytes(), part.payload)
    return [unit, pack_unit(UnitType.FRAME_INDEX, part.frame_index)] if len(part.frame_index) else [unit]


def _parse_slice(payload: bytes, frame_index: bytes, max_count: int, max_sh_degree: int) -> SliceData:
    """The payload of a slice unit (C.7)."""
    syntax = SyntaxReader(payload, _MAX_HEADER_SIZE)
    count, sh_degree = syntax.ue("slice_count", max_count), syntax.u(3, "slice_sh_degree")
    if sh_degree > max_sh_degree:
        raise StreamError(f"slice_sh_degree is {sh_degree}, above that of every frame")
    return SliceData(count, sh_degree, syntax.rest(), frame_index)


def _add_frame_unit(units: dict[int, Payload], payload: bytes, frame_count: int) -> None:
    """The payload of a frame unit (C.7)."""
    syntax = SyntaxReader(payload, _MAX_HEADER_SIZE)
    number = syntax.ue("frame_number", frame_count - 1)
    if number in units:
        raise StreamError(f"frame {number} of the GoF has a unit of this type already")
    units[number] = syntax.rest()
