"""The units of a GoF (C.7)."""

from collections.abc import Iterator
from dataclasses import dataclass

from .bits import Bits
from .faults import faulty_if
from .headers import FrameEntry, GofHeader
from .limits import check_limit
from .units import FRAME_INDEX, GOF_HEADER, GOF_UNITS, P_FRAME, SLICE, Unit


@dataclass
class Slice:
    slice_count: int
    slice_sh_degree: int
    slice_payload: bytes
    frame_index: bytes = b""


@dataclass
class Gof:
    frames: list[FrameEntry]
    slices: list[Slice]
    frame_data: list[dict[int, bytes]]  # for each frame, by unit type

    @property
    def frame_types(self) -> list[int]:
        return [frame.frame_type for frame in self.frames]

    @property
    def p_frame_payloads(self) -> dict[int, bytes]:
        return {t: units[P_FRAME] for t, units in enumerate(self.frame_data) if P_FRAME in units}


def read_gof(header: GofHeader, essential_units: Iterator[Unit]) -> Gof:
    gof = Gof(header.frames, [], [{} for _ in header.frames])
    total_length = 0
    type_before = GOF_HEADER
    for _ in range(header.unit_count):
        unit = next(essential_units)
        faulty_if(unit.unit_type not in GOF_UNITS, "a GoF has fewer units than its unit_count (C.7)")
        total_length += len(unit.payload)
        check_limit("memory", total_length)
        bits = Bits(unit.payload)
        if unit.unit_type == SLICE:
            gof.slices.append(Slice(slice_count=bits.ue(), slice_sh_degree=bits.u(3), slice_payload=bits.rest()))
        elif unit.unit_type == FRAME_INDEX:
            faulty_if(type_before != SLICE, "a frame index does not follow a slice (C.7)")
            gof.slices[-1].frame_index = unit.payload
        else:
            frame_data = gof.frame_data[bits.ue("frame_number", at_most=len(gof.frames) - 1)]
            faulty_if(unit.unit_type in frame_data, "a frame has two units of one type (C.7)")
            frame_data[unit.unit_type] = bits.rest()
        type_before = unit.unit_type
    check_slices(gof)
    return gof


def check_slices(gof: Gof) -> None:
    count = sum(frame.count for frame in gof.frames)
    sh_degree = max(frame.sh_degree for frame in gof.frames)
    faulty_if(sum(part.slice_count for part in gof.slices) > count, "the slices have more rows than the frames (C.7)")
    faulty_if(any(part.slice_sh_degree > sh_degree for part in gof.slices), "a slice_sh_degree is too high (C.7)")
