"""A straight decode of a whole stream (C.8, C.9)."""

from collections.abc import Iterator

from . import side_data
from .bits import Bits
from .chain import decoder as chain
from .concatenation import decode_static_gof
from .dgpcc import decoder as dgpcc
from .faults import faulty_if
from .gof import Gof, read_gof
from .headers import CHAIN, DGPCC, GPCC, LOSSLESS, read_gof_header, read_sequence_header
from .limits import check_gof_limits
from .lossless import decoder as lossless
from .ply import ply_file
from .units import END, GOF_HEADER, METADATA, SEEK_INDEX, SEQUENCE_HEADER, Unit, read_units

LOSSY_CODECS = {CHAIN: chain.decode_gof, GPCC: decode_static_gof, DGPCC: dgpcc.decode_gof}


def decode(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Each frame's name and file: a binary PLY, or the original for `lossless`.

    A stream is sound only if the iterator ends without raising `Fault` or `Unsupported`.
    """
    units = read_units(data)
    first = next(units)
    faulty_if(first.unit_type != SEQUENCE_HEADER, "the first unit is not a sequence header (C.4)")
    codec_id = read_sequence_header(first.payload)

    seek_indices: list[Unit] = []
    essential_units = without_skippable(units, seek_indices)
    gofs: list[tuple[int, int]] = []  # the offset and frame_count of each
    total_frames = 0
    while (unit := next(essential_units)).unit_type != END:
        faulty_if(unit.unit_type != GOF_HEADER, f"a unit of type {unit.unit_type} stands outside a GoF (C.7)")
        header = read_gof_header(unit.payload)
        faulty_if(header.codec_id != codec_id, "a GoF's codec_id is not that of the sequence header (C.5)")
        faulty_if(header.first_frame != total_frames, "a GoF's first_frame is wrong (C.5)")
        check_gof_limits(header)
        files = decode_gof(codec_id, read_gof(header, essential_units))
        yield from zip((frame.name for frame in header.frames), files, strict=True)
        gofs.append((unit.offset, len(header.frames)))
        total_frames += len(header.frames)

    if seek_indices:
        check_seek_index(seek_indices[-1].payload, gofs)
    check_end(unit.payload, total_frames, index_offset=seek_indices[-1].offset if seek_indices else 0)


def decode_gof(codec_id: int, gof: Gof) -> Iterator[bytes]:
    """(C.7)"""
    if codec_id == LOSSLESS:
        return lossless.decode_gof(gof)
    decoded = LOSSY_CODECS[codec_id](gof, side_data.codec_counts(gof))
    return map(ply_file, side_data.complete_frames(gof, decoded))


def without_skippable(units: Iterator[Unit], seek_indices: list[Unit]) -> Iterator[Unit]:
    """The essential units. On the way, metadata is checked and seek indices are collected (C.8)."""
    for unit in units:
        if unit.is_essential:
            yield unit
        elif unit.unit_type == METADATA:
            bits = Bits(unit.payload)
            bits.text()  # key
            bits.text()  # value
        elif unit.unit_type == SEEK_INDEX:
            seek_indices.append(unit)


def check_seek_index(payload: bytes, gofs: list[tuple[int, int]]) -> None:
    """(C.8)"""
    bits = Bits(payload)
    faulty_if(bits.ue() != len(gofs), "the seek index has a wrong gof_count (C.8)")
    offset = 0
    for gof in gofs:
        offset += bits.ue()
        faulty_if((offset, bits.ue() + 1) != gof, "the seek index has a wrong entry (C.8)")


def check_end(payload: bytes, total_frames: int, index_offset: int) -> None:
    """(C.8)"""
    faulty_if(len(payload) != 16, "the end unit does not have 16 bytes (C.8)")
    bits = Bits(payload)
    faulty_if(bits.u(64) != total_frames, "total_frames is wrong (C.8)")
    faulty_if(bits.u(64) != index_offset, "index_offset is wrong (C.8)")
