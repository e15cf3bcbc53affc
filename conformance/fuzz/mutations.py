"""Damages a stream. Its CRCs, seek index and end unit are then repaired, so that the damage is not found early."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.headers import GofHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.syntax import SyntaxReader
from gsseq.bitstream.units import UnitType
from gsseq.conformance.generator.writers.bits import packed, u, ue
from gsseq.conformance.units import RawUnit, assemble

Units = list[RawUnit]

_INTEGERS = (0, 1, 0x7F, 0x80, 0xFF, 0x7FFF, 0xFFFF, 1 << 24, (1 << 31) - 1, 1 << 31, (1 << 32) - 1)
_FLOATS = (0.0, -1.0, 1e-40, 2.0**60, -(2.0**62), 2.0**80, 3e38, float("inf"), float("nan"))
_BOUNDARIES = [
    *(value.to_bytes(size, "little") for value in _INTEGERS for size in (1, 2, 4, 8) if value < 256**size),
    *(struct.pack(code, value) for value in _FLOATS for code in ("<f", "<d")),
]


def mutated(units: Units, donor: Units, rng: Random) -> bytes:
    """One to three mutations. `donor` gives material to splice in."""
    units = list(units)
    for mutate in rng.choices(list(_MUTATIONS), list(_MUTATIONS.values()), k=rng.choice((1, 1, 1, 2, 3))):
        mutate(units, donor, rng)
    stream = assemble(units)
    return _damaged(stream, stream, rng) if rng.random() < 0.04 else stream


def _damaged(data: bytes, donor: bytes, rng: Random) -> bytes:
    """Most changes keep the length, since length fields would give the others away. Headers lie near the start."""
    at = rng.randrange(min(len(data), rng.choice((48, len(data), len(data), len(data)))) or 1)
    size, source = rng.choice((1, 2, 4, 16, 64)), rng.randrange(len(donor) or 1)
    flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1])
    patches = (flipped, flipped, rng.choice(_BOUNDARIES), rng.randbytes(size), b"\xff" * size, donor[source:][:size])
    patch = rng.choice(patches)
    if rng.random() < 0.85:
        return (data[:at] + patch + data[at + len(patch) :])[: len(data)]
    return data[:at] + rng.choice((b"", patch + data[at:], data[at + size :], donor[source:]))


def _place(units: Sequence[RawUnit], rng: Random) -> int:
    """Larger units are likelier, but none is left out."""
    return rng.choices(range(len(units)), [1 + len(payload) ** 0.75 for _, payload in units])[0]


def _damage_unit(units: Units, donor: Units, rng: Random) -> None:
    place = _place(units, rng)
    units[place] = units[place][0], _damaged(units[place][1], donor[_place(donor, rng)][1], rng)


def _rearrange_units(units: Units, donor: Units, rng: Random) -> None:
    """Adds, replaces, drops or retypes a unit, and makes each `unit_count` agree."""
    place = rng.randint(1, len(units))
    retyped = [(rng.choice(list(UnitType)), payload) for _, payload in units[place : place + 1]]
    units[place : place + rng.getrandbits(1)] = rng.choice(([], [rng.choice(units)], [rng.choice(donor)], retyped))
    _edit_headers(units, lambda header, members: replace(header, unit_count=len(members)))


def _change_frames(units: Units, donor: Units, rng: Random) -> None:
    def edit(header: GofHeader, members: list[int]) -> GofHeader:
        frames, number = list(header.frames), rng.randrange(len(header.frames))
        frame = frames[number]
        frames[number : number + 1] = rng.choice(
            (
                [replace(frame, frame_type=rng.choice("IPB"))],
                [replace(frame, count=rng.choice((0, frame.count + 1, 1 << rng.randrange(31))))],
                [replace(frame, sh_degree=rng.randint(0, 4), two_scales=not frame.two_scales)],
                [replace(frame, file_size=frame.file_size << rng.randrange(40))],
                [frame, replace(frame, name="added.ply")],
            )
        )
        return replace(header, frames=tuple(frames))

    _edit_headers(units, edit)


def _resize(units: Units, donor: Units, rng: Random) -> None:
    """Multiplies all counts and sets all SH degrees, so that the payloads alone disagree."""
    factor, sh_degree = rng.choice((0, 1, 1, 2, 50)), rng.randint(0, 4)

    def edit(header: GofHeader, members: list[int]) -> GofHeader:
        for place in members:
            if units[place][0] == UnitType.SLICE:
                syntax = SyntaxReader(units[place][1])
                count, _ = syntax.ue("slice_count"), syntax.u(3, "slice_sh_degree")
                units[place] = UnitType.SLICE, packed(ue(count * factor), u(3, sh_degree)) + syntax.rest()
        frames = (replace(frame, count=frame.count * factor, sh_degree=sh_degree) for frame in header.frames)
        return replace(header, frames=tuple(frames))

    _edit_headers(units, edit)


def _edit_headers(units: Units, edit: Callable[[GofHeader, list[int]], GofHeader]) -> None:
    """`edit` also gets the places of the GoF's essential units."""
    members: list[int] = []
    for place, (unit_type, payload) in reversed(list(enumerate(units))):
        if unit_type == UnitType.GOF_HEADER:
            with suppress(StreamError):
                units[place] = unit_type, edit(GofHeader.parse(payload, Limits()), members).pack()
            members = []
        elif unit_type < UnitType.END or unit_type == UnitType.ZERO_ROTATIONS:
            members.append(place)


_MUTATIONS = {_damage_unit: 16, _rearrange_units: 2, _change_frames: 1, _resize: 1}
