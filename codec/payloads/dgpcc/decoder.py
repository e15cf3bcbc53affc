"""The dgpcc decoder: finds the I-frames and P-frames that the wanted frames depend on."""

from collections.abc import Iterator
from dataclasses import replace

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians, empty_gaussians
from gsseq.codec.payloads.concatenation.decoder import decode_concatenated
from gsseq.codec.payloads.dgpcc.p_frame_decoder import decode_p_frame
from gsseq.codec.payloads.dgpcc.reconstruction import Reference
from gsseq.codec.payloads.gpcc import decoder as gpcc
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.interface import GroupData, SliceData
from gsseq.codec.workers import Workers


def _periods(group: GroupData) -> list[range]:
    """The frames from each I-frame up to the next (D.1)."""
    if not group.frame_types.startswith("I"):
        raise StreamError("dgpcc: the GoF does not start with an I-frame, so its first frame has no reference")
    starts = []
    for number, frame_type in enumerate(group.frame_types):
        if frame_type == "I":
            starts.append(number)
        elif frame_type != "P":
            raise StreamError(f"dgpcc: frame {number} of the GoF has type {frame_type}")
        elif group.counts[number] != group.counts[number - 1]:
            raise StreamError(f"dgpcc: P-frame {number} of the GoF has another count than its reference")
    if any(group.frame_types[number : number + 1] != "P" for number in group.p_frames):
        raise StreamError("dgpcc: a P-frame unit belongs to no P-frame")
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(group.counts)], strict=True)]


def _intra_sets(group: GroupData, intra_frames: int) -> dict[range, list[SliceData]]:
    """The gpcc slices of each run of I-frames that were concatenated (D.2)."""
    sets: dict[range, list[SliceData]] = {}
    latest = range(0)
    for part in group.slices:
        reader = FieldReader(part.payload, "dgpcc slice")
        first = reader.word("first_intra")
        members = range(first, first + reader.word("intra_count"))
        if not members or members.stop > intra_frames or (members != latest and first < latest.stop):
            raise reader.fault("its I-frames do not exist, or overlap or precede those of the slice before")
        sets.setdefault(members, []).append(replace(part, payload=reader.rest()))
        latest = members
    return sets


def _decode_period(group: GroupData, period: range, intra: Gaussians) -> Iterator[Gaussians]:
    """The frames of `period`, one at a time (D.1)."""
    yield intra
    reference = None
    for number in period[1:]:
        if number not in group.p_frames:
            raise StreamError(f"dgpcc: the unit of P-frame {number} of the GoF is missing")
        if len(intra):
            reference = decode_p_frame(group.p_frames[number], reference or Reference.of_intra(intra))
        elif len(group.p_frames[number]):
            raise StreamError(f"dgpcc: P-frame {number} of the GoF has no Gaussians but has a payload")
        yield reference.frame if reference else intra


def decode(group: GroupData, wanted: range, workers: Workers) -> Iterator[Gaussians]:
    """The wanted frames. Other periods' P-frames, and sets without a needed I-frame, are not decoded (D.1)."""
    periods = _periods(group)
    counts = [group.counts[period.start] for period in periods]
    sets = _intra_sets(group, len(periods))
    set_of = {number: members for members in sets for number in members}
    intra: dict[int, Gaussians] = {}
    for number, period in enumerate(periods):
        if max(period.start, wanted.start) >= min(period.stop, wanted.stop):
            continue
        if number not in set_of:
            if counts[number]:
                raise StreamError(f"dgpcc: no slice holds I-frame {period.start} of the GoF, a missing reference")
            intra[number] = empty_gaussians(0, 0)
        elif number not in intra:
            members = set_of[number]
            set_counts = counts[members.start : members.stop]
            intra = dict(
                zip(members, decode_concatenated(sets[members], set_counts, gpcc.decode, workers), strict=True)
            )
        needed = range(period.start, min(period.stop, wanted.stop))
        for at, frame in zip(needed, _decode_period(group, needed, intra.pop(number)), strict=True):
            if at >= wanted.start:
                # The next frame is predicted from this one, whatever the caller does to its copy.
                yield Gaussians(*(array.copy() for array in frame.arrays()))
