"""Payloads of gpcc, dgpcc and hgsc that their encoders never write."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from random import Random

from gsseq.bitstream.gof import Gof
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.gpcc.fields import FieldReader, reals, section, word
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers.container import overwriting, static_gof, with_frame, with_payload, with_units
from gsseq.conformance.generator.writers.points import PointWriter

Edit = Callable[[bytes], bytes]

_WILDNESS = {"moderate": 0.0, "partly extreme": 0.3, "extreme": 1.0}
_DEPTH_OFFSET = 32


def _writer(depth: int = 10, wildness: float = 0.0) -> PointWriter:
    return PointWriter(Random(1), depth, wildness)


def _with_p_frame(edit: Edit) -> Gof:
    """Its P-frame has zero steps and momenta, and empty sections."""
    return with_units(_writer().dgpcc([(5, 2)]), UnitType.P_FRAME, None, edit(bytes(16 + 7 + 4 * 4 + 3)))


@unusual("G.4 G.6 G.7 G.8", _WILDNESS)
def gpcc_noise(wildness: float) -> Gof:
    """Blocks of random bytes, with steps and integers that are {}."""
    return static_gof("gpcc", _writer(wildness=wildness).gpcc, (40, 40), (1, 2, 1))


@unusual("G.2 G.5", {"0": 0, "1": 1, "21": 21})
def gpcc_depth(depth: int) -> Gof:
    """An octree of depth {}, in which some lone points are not sent directly."""
    return static_gof("gpcc", _writer(depth).gpcc, (60,))


@unusual("G.2 G.7 K.4", {f"{codec} {count}": (codec, count) for codec in ("gpcc", "hgsc") for count in (1, 2)})
def fewest_rows(choice: tuple[str, int]) -> Gof:
    """A slice with the codec and count {}."""
    return static_gof(choice[0], getattr(_writer(), choice[0]), choice[1:])


@faulty(
    "G.1 G.2",
    {
        "a NaN": overwriting(0, reals(float("nan"))),
        "a real above 2 to the 62": overwriting(24, reals(2.0**62 + 1024)),
        "a depth of 22": overwriting(_DEPTH_OFFSET, b"\x16"),
        "a section of 4 GB": overwriting(_DEPTH_OFFSET + 1, word(2**32 - 1)),
        "a byte missing": lambda payload: payload[:-1],
        "a byte too many": lambda payload: payload + b"\0",
    },
)
def gpcc_with(edit: Edit) -> Gof:
    """A gpcc payload has {}."""
    return with_payload(static_gof("gpcc", _writer().gpcc), edit)


@faulty("G.2", {"more": 1, "fewer": -1})
def gpcc_octree(surplus: int) -> Gof:
    """The octree has {} points than the slice."""
    return static_gof("gpcc", lambda count, sh_degree: _writer().gpcc(count + surplus, sh_degree))


@unusual("D.4 D.5 D.6", _WILDNESS)
def dgpcc_noise(wildness: float) -> Gof:
    """P-frames of random bytes, with steps and integers that are {}."""
    return _writer(wildness=wildness).dgpcc([(20, 6)], sh_degrees=(1,))


@unusual("D.1 D.2")
def dgpcc_sets() -> Gof:
    """Sets of two, one and three I-frames, each in two slices, with periods of different lengths and counts."""
    return _writer().dgpcc([(9, 3), (4, 1)], [(6, 2)], [(5, 1), (0, 2), (7, 4)], sh_degrees=(1, 0))


@unusual("D.1 D.2")
def dgpcc_frame_in_no_set() -> Gof:
    """An I-frame without rows is in no set, and has P-frames."""
    return _writer().dgpcc([(4, 2)], [(0, 3)], [(4, 1)])


@unusual("D.3 K.2 K.3", {"coincide": (0, 4200), "tie": (2, 600), "are spread out": (12, 4200)})
def dgpcc_control_points(choice: tuple[int, int]) -> Gof:
    """Enough rows for over four control points, at positions that {}."""
    return _writer(choice[0]).dgpcc([(choice[1], 2)])


@unusual("B.2 D.4")
def dgpcc_empty_sections() -> Gof:
    """Every section of a P-frame is empty."""
    return _with_p_frame(lambda payload: payload)


@faulty("D.1", {"starts with a P-frame": (0, "P"), "has a B-frame": (1, "B"), "has a unit for an I-frame": (1, "I")})
def dgpcc_gof_that(change: tuple[int, str]) -> Gof:
    """The GoF {}."""
    return with_frame(_writer().dgpcc([(0, 2)]), change[0], frame_type=change[1])


@faulty("D.1 D.2")
def dgpcc_missing_reference() -> Gof:
    """No slice holds the I-frame that a P-frame refers to."""
    gof = _writer().dgpcc([(5, 2)], [(5, 2)])
    return replace(gof, slices=gof.slices[:1])


@faulty("D.1")
def dgpcc_missing_p_frame() -> Gof:
    """The unit of a P-frame is missing, though the next P-frame refers to it."""
    return with_units(_writer().dgpcc([(5, 3)]), UnitType.P_FRAME, None, None, _writer().p_frame(5, 0))


@faulty("D.1")
def dgpcc_changing_count() -> Gof:
    """A P-frame has another count than its reference."""
    return with_frame(_writer().dgpcc([(5, 2)]), 1, count=6)


@faulty("D.1")
def dgpcc_payload_without_rows() -> Gof:
    """A P-frame without rows has a payload."""
    return with_units(_writer().dgpcc([(0, 2)]), UnitType.P_FRAME, None, b"\0")


@faulty("D.2", {"has no I-frame": (0, 0), "passes the last I-frame": (0, 3), "overlaps the next": (0, 2)})
def dgpcc_set_that(numbers: tuple[int, int]) -> Gof:
    """The first of two sets {}."""
    return with_payload(_writer().dgpcc([(5, 1)], [(5, 1)]), overwriting(0, b"".join(map(word, numbers))))


@faulty(
    "D.4",
    {
        "an infinite step": overwriting(8, reals(float("inf"))),
        "a momentum of 9": overwriting(22, b"\x09"),
        "updated 2": lambda payload: payload[:-1] + b"\2" + bytes(20),
        "a byte missing": lambda payload: payload[:-1],
        "a byte too many": lambda payload: payload + b"\0",
    },
)
def dgpcc_p_frame_with(edit: Edit) -> Gof:
    """A P-frame has {}."""
    return _with_p_frame(edit)


@unusual("K.2 K.5 K.6", _WILDNESS)
def hgsc_noise(wildness: float) -> Gof:
    """Random anchors and residuals, with steps and integers that are {}."""
    return static_gof("hgsc", _writer(3, wildness).hgsc, (40, 40), (1,))


@faulty(
    "C.11 K.1 K.5",
    {
        "a step of 8193": word(8193) + section(zlib.compress(b"")),
        "too many bytes": word(1) + section(zlib.compress(bytes(1 << 20))),
        "a wrong checksum": word(1) + section(zlib.compress(b"")[:-1] + b"\2"),
        "a byte after its zlib data": word(1) + section(zlib.compress(b"") + b"\0"),
    },
)
def hgsc_level_with(level: bytes) -> Gof:
    """The first level of a slice of one row has {}."""

    def edit(payload: bytes) -> bytes:
        reader = FieldReader(payload[_DEPTH_OFFSET + 1 :], "hgsc payload")
        reader.section("octree")
        reader.real("unit")
        reader.section("anchors")
        levels = bytes(reader.rest())
        return payload.removesuffix(levels) + level + levels[len(word(0) + section(zlib.compress(b""))) :]

    return with_payload(static_gof("hgsc", _writer().hgsc, (1,)), edit)
