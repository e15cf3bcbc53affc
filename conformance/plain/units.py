"""The signature, the version and the units (C.2, C.3)."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from .faults import Fault, faulty_if
from .limits import check_limit

SIGNATURE = bytes.fromhex("89 47 53 51 0D 0A 1A 0A")

SEQUENCE_HEADER, GOF_HEADER, SLICE, FRAME_INDEX, P_FRAME, LAYOUT, VERBATIM_ROWS, ROW_ORDER, EXTRA_COLUMNS = range(1, 10)
END, ZERO_ROTATIONS = 10, 12
GOF_UNITS = (*range(SLICE, EXTRA_COLUMNS + 1), ZERO_ROTATIONS)
METADATA, SEEK_INDEX = 128, 129


@dataclass
class Unit:
    offset: int
    unit_type: int
    payload: bytes

    @property
    def is_essential(self) -> bool:
        return self.unit_type < 128


def read_units(data: bytes) -> Iterator[Unit]:
    """Every unit, up to and including the end unit."""
    faulty_if(data[:8] != SIGNATURE or len(data) < 9, "the signature or the version is missing (C.2)")
    faulty_if(data[8] != 1, f"the version is {data[8]}, not 1 (C.2)")
    offset = 9
    while offset < len(data):
        unit, offset = read_unit(data, offset)
        is_known = unit.unit_type in (SEQUENCE_HEADER, GOF_HEADER, *GOF_UNITS, END)
        faulty_if(unit.is_essential and not is_known, f"unit type {unit.unit_type} is unknown (C.3)")
        faulty_if(unit.unit_type == END and offset < len(data), "bytes follow the end unit (C.8)")
        yield unit
        if unit.unit_type == END:
            return
    raise Fault("there is no end unit (C.8)")


def read_unit(data: bytes, offset: int) -> tuple[Unit, int]:
    """The unit at `offset`, and the offset of the next (C.3)."""
    length, start = read_length(data, offset + 1)
    check_limit("memory", length)
    end = start + length
    faulty_if(end + 4 > len(data), "the stream ends inside a unit (C.3)")
    crc = int.from_bytes(data[end : end + 4], "big")
    faulty_if(crc != zlib.crc32(data[offset:end]), f"the unit at offset {offset} has a wrong CRC (C.3)")
    return Unit(offset, data[offset], data[start:end]), end + 4


def read_length(data: bytes, offset: int) -> tuple[int, int]:
    length = 0
    for place, byte in enumerate(data[offset : offset + 9]):
        length |= (byte & 127) << (7 * place)
        if byte < 128:
            return length, offset + place + 1
    raise Fault("a unit's length does not end (C.3)")
