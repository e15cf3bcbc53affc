"""Side data that the encoder never writes, on small chain GoFs."""

from random import Random
from typing import Any

import zstandard

from gsseq.bitstream.gof import Gof
from gsseq.bitstream.units import UnitType
from gsseq.codec.side_data.values_decoder import ValuesMode
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers import side_data
from gsseq.conformance.generator.writers.bits import packed, string, u, ue
from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe
from gsseq.conformance.generator.writers.container import new_gof, with_frame, with_units
from gsseq.conformance.generator.writers.side_data import columns, layout, order_flags, values

PLAIN, REPEAT, XOR, ROW_NUMBER = ValuesMode
_INT8, _UINT8, _INT32, _FLOAT = 0, 1, 4, 6
_NUMBERED = values(ROW_NUMBER)
_EIGHT_BYTES = zstandard.compress(b"12345678")


def _steady(frames: int = 2, rows: int = 8) -> Gof:
    return chain_gof(Recipe("I".ljust(frames, "P"), rows))


def _growing() -> Gof:
    """Frames of 8, 8, 12 and 5 rows."""
    return chain_gof(Recipe("IP"), Recipe("I", 12, first_frame=2), Recipe("I", 5, first_frame=3))


def _with_planes(planes: bytes) -> Gof:
    """The zstd data of a column of eight bytes."""
    return with_units(_steady(1), UnitType.EXTRA_COLUMNS, columns([(b"a", _UINT8)], u(2, PLAIN) + string(planes)))


@unusual("S.1")
def frames_of_other_sh_degrees() -> Gof:
    """The frames of a slice of degree 1 are cut to degree 0 and padded to degree 3."""
    return with_frame(with_frame(chain_gof(Recipe(sh_degree=1)), 0, sh_degree=0), 2, sh_degree=3)


@unusual("S.7")
def flat_on_any_axis() -> Gof:
    """In one frame of 2D Gaussians among others, the smallest scale is on any axis, and some scales are equal."""
    coarse = {"birth_exponents": [104] * 6, "level_caps": 0, "neighbour_gains": 0, "own_gains": 0, "head_biases": 0}
    return with_frame(chain_gof(Recipe("IP", 60, fixed=coarse)), 1, two_scales=True)


@unusual("S.2 S.4")
def verbatim_modes() -> Gof:
    """Verbatim rows of random bits: plain, repeated, changed, absent and plain again."""
    tables = (3, PLAIN), (3, REPEAT), (3, XOR), (0, PLAIN), (1, PLAIN)
    return side_data.with_verbatim_rows(_steady(5), Random(0), *tables)


@unusual("S.4")
def verbatim_only() -> Gof:
    """Every row is verbatim, with two scales and SH of degree 2."""
    gof = with_frame(new_gof("chain", "I", [0], []), 0, sh_degree=2, two_scales=True)
    return side_data.with_verbatim_rows(gof, Random(0), (40, PLAIN))


@unusual("S.5")
def row_order_picks() -> Gof:
    """Row orders with rows removed and added, and with near and far picks."""
    return side_data.with_random_orders(chain_gof(Recipe("IPP", 150, alive=0.8)), Random(0))


@unusual("S.5")
def row_order_inherited() -> Gof:
    """The second frame keeps the order of the first, the third has another count, and the fourth builds on that."""
    first, last = side_data.random_order(0, 8, Random(0)), side_data.random_order(12, 5, Random(0))
    return with_units(_growing(), UnitType.ROW_ORDER, first, None, None, last)


@unusual("S.1")
def all_side_data() -> Gof:
    """The row order moves verbatim rows, but not extra columns."""
    gof = side_data.with_verbatim_rows(_steady(), Random(0), (2, PLAIN), (2, XOR))
    return side_data.with_random_columns(side_data.with_random_orders(gof, Random(0)), Random(0))


@unusual("S.8", {"small": (0, 0, 1, -1, 3, -3), "as large as can be": (0, 2**32 - 1, 1 - 2**32)})
def zero_rotations_with_shifts(shifts: tuple[int, ...]) -> Gof:
    """Rows with any rotation lose it, in every context. The cursor's shifts are {}, and leave the frame before."""
    return side_data.with_zero_rotations(chain_gof(Recipe("IPP", 300, alive=0.9)), Random(0), range(3), shifts)


@unusual("S.8")
def zero_rotations_inherited() -> Gof:
    """The second frame keeps the flags of the first, the third has another count, and the fourth builds on that."""
    return side_data.with_zero_rotations(_growing(), Random(0), (0, 3))


@unusual("S.1 S.7 S.8")
def zero_rotations_among_side_data() -> Gof:
    """2D Gaussians lose their rotations. Flags are inherited while the verbatim rows change in number."""
    gof = side_data.with_zero_rotations(with_frame(_steady(3, 40), 1, two_scales=True), Random(0), [0])
    gof = side_data.with_verbatim_rows(gof, Random(0), (2, PLAIN), (5, PLAIN))
    return side_data.with_random_orders(gof, Random(0))


@unusual("B.2 S.8", {"no bytes": b"", "all ones": b"\xff" * 400, "noise": Random(0).randbytes(40)})
def zero_rotations_of(unit: bytes) -> Gof:
    """After a frame with zero rotations comes a unit that holds {}."""
    gof = side_data.with_zero_rotations(_steady(2, 30), Random(0), [0])
    return with_units(gof, UnitType.ZERO_ROTATIONS, bytes(gof.frame_units[UnitType.ZERO_ROTATIONS][0]), unit)


@unusual("S.8")
def zero_rotations_without_rows() -> Gof:
    """An empty frame has a zero-rotations unit."""
    return with_units(_steady(1, 0), UnitType.ZERO_ROTATIONS, b"\x80")


@faulty("C.7 S.8")
def zero_rotations_of_no_frame() -> Gof:
    """A zero-rotations unit has a frame_number beyond its GoF."""
    return with_units(_steady(), UnitType.ZERO_ROTATIONS, None, None, b"\x80")


@unusual("S.2 S.6")
def column_types() -> Gof:
    """Columns of every type, in every mode."""
    return side_data.with_random_columns(_steady(5), Random(0))


@unusual("S.2")
def column_row_numbers_wrap() -> Gof:
    """Row numbers that do not fit their type."""
    unit = columns([(b"signed", _INT8), (b"unsigned", _UINT8)], _NUMBERED, _NUMBERED)
    return with_units(_steady(1, 260), UnitType.EXTRA_COLUMNS, unit)


@unusual("S.6")
def columns_come_and_go() -> Gof:
    """A column is inherited without a unit, repeated as another type, and dropped."""
    units = columns([(b"a", _INT32)], _NUMBERED), None, columns([(b"a", _FLOAT)], values(REPEAT)), columns([])
    return with_units(_steady(4), UnitType.EXTRA_COLUMNS, *units)


@unusual("C.11 S.2")
def column_without_rows() -> Gof:
    """An empty frame has a column, whose zstd data is empty."""
    return with_units(_steady(1, 0), UnitType.EXTRA_COLUMNS, columns([(b"a", _INT8)], values(PLAIN)))


@unusual("S.3")
def layout_changes() -> Gof:
    """Comments in mixed case and of any bytes are set, kept and emptied."""
    units = layout(1, b"CoMMent\n" + b"obj_info\t\xff\n", True), layout(4), layout(0, b"")
    return with_units(_steady(3), UnitType.LAYOUT, *units)


@unusual("C.11", {"a checksum": {"write_checksum": True}, "no content size": {"write_content_size": False}})
def zstd_with(options: dict[str, Any]) -> Gof:
    """A zstd frame with {}."""
    return _with_planes(zstandard.ZstdCompressor(**options).compress(b"12345678"))


@faulty(
    "C.11",
    {
        "is not zstd": b"12345678",
        "is cut short": _EIGHT_BYTES[:-1],
        "is followed by a byte": _EIGHT_BYTES + b"\0",
        "is two frames": _EIGHT_BYTES + zstandard.compress(b""),
        "has a wrong checksum": zstandard.ZstdCompressor(write_checksum=True).compress(b"12345678")[:-4] + bytes(4),
        "states 16 MB": zstandard.compress(bytes(1 << 24)),
        "holds 16 MB unstated": zstandard.ZstdCompressor(write_content_size=False).compress(bytes(1 << 24)),
        "holds too little": zstandard.ZstdCompressor(write_content_size=False).compress(b"1234567"),
    },
)
def zstd_that(planes: bytes) -> Gof:
    """The zstd data of a column of eight bytes {}."""
    return _with_planes(planes)


@faulty("C.11")
def zstd_after_empty_frame() -> Gof:
    """A byte follows a zstd frame that is rightly empty."""
    unit = columns([(b"a", _INT8)], u(2, PLAIN) + string(zstandard.compress(b"") + b"\0"))
    return with_units(_steady(1, 0), UnitType.EXTRA_COLUMNS, unit)


@faulty(
    "S.3",
    {
        "padded_sh_degree 5": layout(5),
        "a line that is no comment": layout(comments=b"end_header\n"),
        "a longer word than comment": layout(comments=b"comments\n"),
        "a carriage return": layout(comments=b"comment a\rb\n"),
        "an unended comment": layout(comments=b"comment a"),
        "comments too long": layout(comments=b"comment".ljust(1 << 24) + b"\n"),
    },
)
def layout_with(unit: bytes) -> Gof:
    """A layout has {}."""
    return with_units(_steady(), UnitType.LAYOUT, unit)


@faulty(
    "S.2 S.4",
    {
        "repeat none": [(2, REPEAT)],
        "repeat another number": [(2, PLAIN), (3, XOR)],
        "repeat across a gap": [(2, PLAIN), (0, PLAIN), (2, REPEAT)],
        "are row numbers": [(2, ROW_NUMBER)],
    },
)
def verbatim_rows_that(tables: list[tuple[int, ValuesMode]]) -> Gof:
    """Verbatim rows {}."""
    return side_data.with_verbatim_rows(_steady(3), Random(0), *tables)


@faulty("S.4")
def verbatim_count() -> Gof:
    """A frame has more verbatim rows than rows."""
    return with_frame(side_data.with_verbatim_rows(new_gof("chain", "I", [0], []), Random(0), (3, PLAIN)), 0, count=2)


@faulty("S.5")
def row_order_unequal() -> Gof:
    """The first frame keeps a row of the frame before, which has none."""
    return with_units(_steady(), UnitType.ROW_ORDER, order_flags([], [0] + [1] * 7).finish())


@faulty("S.5", {"below 0": -1, "past the last row": 8})
def row_order_rank(jump: int) -> Gof:
    """A pick has a rank {}."""
    writer = order_flags([], [1] * 8)
    writer.bit("far", 0)
    writer.signed("jump", jump)
    return with_units(_steady(), UnitType.ROW_ORDER, writer.finish())


@faulty(
    "S.2 S.6",
    {
        "a repeated name": columns([(b"a", _INT8)] * 2, _NUMBERED * 2),
        "a space in a name": columns([(b"a b", _INT8)], _NUMBERED),
        "an empty name": columns([(b"", _INT8)], _NUMBERED),
        "a name of 256 bytes": columns([(b"a" * 256, _INT8)], _NUMBERED),
        "a count of 4097": columns([(b"c%d" % number, _INT8) for number in range(4097)], _NUMBERED * 4097),
        "nothing to repeat": columns([(b"a", _INT8)], values(REPEAT)),
        "planes of 4 GB": packed("1", ue(1), string(b"a"), u(3, _INT8), u(2, PLAIN), ue(1 << 32)),
    },
)
def columns_with(unit: bytes) -> Gof:
    """Extra columns have {}."""
    return with_units(_steady(), UnitType.EXTRA_COLUMNS, unit)


@faulty("S.6")
def columns_of_another_length() -> Gof:
    """A frame inherits columns from one with another count."""
    return with_units(_growing(), UnitType.EXTRA_COLUMNS, columns([(b"a", _INT8)], _NUMBERED))
