"""Periods and I-frames (D.1, D.2)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ..concatenation import slices_to_frames
from ..faults import faulty_if
from ..fields import Fields
from ..gaussians import Gaussians, no_rows
from ..gof import Gof, Slice
from ..headers import B_FRAME, I_FRAME, P_FRAME
from .p_frames import decode_p_frames


def decode_gof(gof: Gof, counts: list[int]) -> Iterator[Gaussians]:
    """(D.1)"""
    types, payloads = gof.frame_types, gof.p_frame_payloads
    faulty_if(types[0] != I_FRAME or B_FRAME in types, "dgpcc starts without an I-frame or has a B-frame (D.1)")
    for t, frame_type in enumerate(types):
        faulty_if((t in payloads) != (frame_type == P_FRAME), "dgpcc needs a unit for just each P-frame (D.1)")
        if frame_type == P_FRAME:
            faulty_if(counts[t] != counts[t - 1], "a P-frame's count is not that of its reference (D.1)")
            faulty_if(counts[t] == 0 and payloads[t], "a P-frame without rows has a payload (D.1)")

    starts = [t for t, frame_type in enumerate(types) if frame_type == I_FRAME]
    i_frames = decode_i_frames(gof.slices, [counts[t] for t in starts])
    for start, end, i_frame in zip(starts, [*starts[1:], len(types)], i_frames, strict=True):
        if counts[start] == 0 or end == start + 1:
            yield from [i_frame] * (end - start)
        else:
            yield i_frame
            yield from decode_p_frames(i_frame, [payloads[t] for t in range(start + 1, end)])


def decode_i_frames(slices: list[Slice], counts: list[int]) -> list[Gaussians]:
    """(D.2)"""
    in_sets: dict[int, Gaussians] = {}
    end = 0
    for (first_intra, intra_count), members in groupby(map(split_slice, slices), key=lambda member: member[0]):
        faulty_if(intra_count == 0, "intra_count is 0 (D.2)")
        faulty_if(first_intra < end, "a set does not come after the set before (D.2)")
        end = first_intra + intra_count
        faulty_if(end > len(counts), "a set reaches past the last I-frame (D.2)")
        in_sets.update(enumerate(slices_to_frames([part for _, part in members], counts[first_intra:end]), first_intra))
    faulty_if(any(count and k not in in_sets for k, count in enumerate(counts)), "an I-frame lacks its set (D.2)")
    return [in_sets.get(k, no_rows()) for k in range(len(counts))]


def split_slice(part: Slice) -> tuple[tuple[int, int], Slice]:
    """Its `first_intra` and `intra_count`, and the slice with `gpcc_payload` as its payload (D.2)."""
    fields = Fields(part.slice_payload)
    return (fields.word(), fields.word()), replace(part, slice_payload=fields.remaining())
