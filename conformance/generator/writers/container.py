"""GoFs and streams around hand-made payloads."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.headers import FrameHeader, SequenceHeader
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.concatenation.frame_index_decoder import IndexMode
from gsseq.codec.payloads.concatenation.frame_index_encoder import encode_in_mode
from gsseq.codec.payloads.registry import codec_named
from gsseq.conformance.units import RawUnit, assemble, split_units

PayloadWriter = Callable[[int, int], bytes]
"""Makes the payload of a static codec from a count and an SH degree."""


def new_gof(
    codec: str, frame_types: str, counts: Sequence[int], slices: Sequence[SliceData], p_frames: Any = ()
) -> Gof:
    """Its frames have the highest SH degree of the slices, and get their names in `units_of`."""
    sh_degree = max((part.sh_degree for part in slices), default=0)
    frames = tuple(FrameHeader("", *frame, sh_degree) for frame in zip(frame_types, counts, strict=True))
    return Gof(codec_named(codec).id, 0, frames, list(slices), {UnitType.P_FRAME: dict(p_frames)})


def units_of(*gofs: Gof) -> list[RawUnit]:
    """A sequence header, and these GoFs one after another."""
    units: list[RawUnit] = [
        (UnitType.SEQUENCE_HEADER, SequenceHeader(gofs[0].codec_id, "", Fraction(30), False).pack())
    ]
    first = 0
    for gof in gofs:
        frames = tuple(replace(frame, name=frame.name or f"f{n}.ply") for n, frame in enumerate(gof.frames, first))
        units += split_units(replace(gof, first_frame=first, frames=frames).pack())
        first += len(frames)
    return units


def stream_of(*gofs: Gof) -> bytes:
    return assemble(units_of(*gofs))


def with_frame(gof: Gof, number: int, **changes: Any) -> Gof:
    frames = tuple(replace(frame, **changes) if n == number else frame for n, frame in enumerate(gof.frames))
    return replace(gof, frames=frames)


def with_slice(gof: Gof, **changes: Any) -> Gof:
    """Changes the first slice."""
    return replace(gof, slices=[replace(gof.slices[0], **changes), *gof.slices[1:]])


def with_payload(gof: Gof, edit: Callable[[bytes], bytes]) -> Gof:
    """Changes the payload of the first slice."""
    return with_slice(gof, payload=edit(bytes(gof.slices[0].payload)))


def with_units(gof: Gof, unit_type: UnitType, *data: bytes | None) -> Gof:
    """Gives the first frames these units of one type, and the others none."""
    units = {number: unit for number, unit in enumerate(data) if unit is not None}
    return replace(gof, frame_units={**gof.frame_units, unit_type: dict(units)})


def overwriting(offset: int, data: bytes) -> Callable[[bytes], bytes]:
    return lambda payload: payload[:offset] + data + payload[offset + len(data) :]


def concatenated(
    rng: Random, write: PayloadWriter, counts: Sequence[int], sh_degrees: Sequence[int], mode: IndexMode | None = None
) -> list[SliceData]:
    """Shares the rows of some frames out at random, to one slice for each SH degree (F.6)."""
    frames = [frame for frame, count in enumerate(counts) for _ in range(count)]
    rng.shuffle(frames)
    slices = []
    for index, sh_degree in zip(np.array_split(np.array(frames), len(sh_degrees)), sh_degrees, strict=True):
        chosen = rng.choice(list(IndexMode)) if mode is None else mode
        if len(index):
            frame_index = encode_in_mode(index, len(counts), chosen)
            slices.append(SliceData(len(index), sh_degree, write(len(index), sh_degree), frame_index))
    return slices


def static_gof(
    codec: str,
    write: PayloadWriter,
    counts: Sequence[int] = (5, 4),
    sh_degrees: Sequence[int] = (0,),
    mode: IndexMode | None = None,
    seed: int = 0,
) -> Gof:
    return new_gof(codec, "I" * len(counts), counts, concatenated(Random(seed), write, counts, sh_degrees, mode))
