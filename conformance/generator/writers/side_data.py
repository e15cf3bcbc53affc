"""The data of frame units, element by element."""

from collections.abc import Container, Sequence
from random import Random

import zstandard

from gsseq.bitstream.binary_models import MAX_UNIFORM
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.units import UnitType
from gsseq.codec.side_data.columns import COLUMN_TYPES, attribute_widths
from gsseq.codec.side_data.values_decoder import ValuesMode
from gsseq.conformance.generator.writers.bits import packed, string, u, ue
from gsseq.conformance.generator.writers.container import with_frame, with_units
from gsseq.conformance.generator.writers.symbols import SymbolWriter


def values(mode: ValuesMode, planes: bytes = b"") -> str:
    """(S.2)"""
    return u(2, mode) + (string(zstandard.compress(planes)) if mode in (ValuesMode.PLAIN, ValuesMode.XOR) else "")


def block(contents: bytes | None) -> str:
    """None repeats the block of the frame before (S.3)."""
    return "0" if contents is None else "1" + ue(len(contents)) + string(zstandard.compress(contents))


def layout(padded_sh_degree: int = 0, comments: bytes | None = None, zero_normals: bool = False) -> bytes:
    """(S.3)"""
    return packed(u(3, padded_sh_degree), u(1, zero_normals), block(comments), block(None))


def columns(types: Sequence[tuple[bytes, int]] | None, *tables: str) -> bytes:
    """None repeats the names and types of the frame before (S.6)."""
    if types is None:
        return packed("0", *tables)
    return packed("1", ue(len(types)), *(string(name) + u(3, column_type) for name, column_type in types), *tables)


def order_flags(removed: Sequence[int], added: Sequence[int]) -> SymbolWriter:
    """The start of a row order (S.5)."""
    writer = SymbolWriter()
    for name, flags in (("removed", removed), ("added", added)):
        for before, flag in zip((0, *flags), flags, strict=False):
            writer.bit((name, before), flag)
    return writer


def random_order(previous_count: int, count: int, rng: Random) -> bytes:
    """Random flags, and picks of every kind (S.5)."""
    kept = rng.randint(0, min(previous_count, count))
    writer = order_flags(*(rng.sample([0] * kept + [1] * (n - kept), n) for n in (previous_count, count)))
    cursor = context = 0
    for unused in range(count, 0, -1):
        rank, is_far = rng.choice((min(cursor, unused - 1), rng.randrange(unused))), rng.random() < 0.3
        writer.bit(("far", context), is_far)
        if is_far:
            stride = -(-unused // MAX_UNIFORM)
            writer.uniform(-(-unused // stride), rank // stride)
            writer.uniform(stride, rank % stride)
        else:
            writer.signed(("jump", context), rank - cursor)
        context = 8 if is_far else min(abs(rank - cursor).bit_length(), 7)
        follows = bool(context and rng.getrandbits(1))
        if context:
            writer.bit(("follow", context), follows)
        cursor = rank if follows else cursor - (rank < cursor)
    return writer.finish()


def with_random_orders(gof: Gof, rng: Random, chance: float = 1.0) -> Gof:
    counts = [frame.count for frame in gof.frames]
    pairs = zip((0, *counts), counts, strict=False)
    return with_units(
        gof, UnitType.ROW_ORDER, *(random_order(*p, rng) if rng.random() < chance else None for p in pairs)
    )


def with_verbatim_rows(gof: Gof, rng: Random, *tables: tuple[int, ValuesMode]) -> Gof:
    """Gives each of the first frames so many rows of random bits, in that mode (S.4)."""
    units = []
    for number, (rows, mode) in enumerate(tables):
        frame = gof.frames[number]
        planes = rng.randbytes(4 * rows * sum(attribute_widths(frame.sh_degree, frame.two_scales)))
        units.append(packed(ue(rows - 1), values(mode, planes)) if rows else None)
        gof = with_frame(gof, number, count=frame.count + rows)
    return with_units(gof, UnitType.VERBATIM_ROWS, *units)


def zero_flags(previous: Sequence[int], count: int, rng: Random, shifts: Sequence[int]) -> tuple[list[int], bytes]:
    """Flags that follow their guesses in some stretches and not in others, and their unit (S.8)."""
    writer, zero = SymbolWriter(), []
    cursor = doubt = flag = 0
    for row in range(count):
        if row % 64 == 0:
            chance = rng.choice((0.05, 0.4, 1.0))
        guess, is_miss = previous[cursor] if 0 <= cursor < len(previous) else 0, rng.random() < chance
        model, flag = ("zero", doubt >> 7, guess, flag), guess ^ is_miss
        writer.bit(model, flag)
        if is_miss:
            writer.signed(("shift", doubt >> 7), shift := rng.choice(shifts))
            cursor += shift
        zero.append(flag)
        cursor, doubt = cursor + 1, (doubt * 15 >> 4) + 64 * is_miss
    return zero, writer.finish()


def with_zero_rotations(
    gof: Gof, rng: Random, frames: Container[int], shifts: Sequence[int] = (0, 0, 0, 1, -1, 5, -5)
) -> Gof:
    """Gives these frames a unit. The GoF has no verbatim rows yet (S.8)."""
    zero: list[int] = []
    units: list[bytes | None] = []
    for number, frame in enumerate(gof.frames):
        unit = None
        if number in frames:
            zero, unit = zero_flags(zero, frame.count, rng, shifts)
        elif len(zero) != frame.count:
            zero = []
        units.append(unit)
    return with_units(gof, UnitType.ZERO_ROTATIONS, *units)


def with_random_columns(gof: Gof, rng: Random) -> Gof:
    """Each frame has a column of every type, in any mode that is legal there (S.6)."""
    types = [(b"column_%d" % number, number) for number in range(len(COLUMN_TYPES))]
    units: list[bytes] = []
    for previous, frame in zip((None, *gof.frames), gof.frames, strict=False):
        same_shape = previous is not None and previous.count == frame.count
        modes = list(ValuesMode) if same_shape else [ValuesMode.PLAIN, ValuesMode.ROW_NUMBER]
        tables = (values(rng.choice(modes), rng.randbytes(frame.count * dtype.itemsize)) for dtype in COLUMN_TYPES)
        units.append(columns(None if units and rng.getrandbits(1) else types, *tables))
    return with_units(gof, UnitType.EXTRA_COLUMNS, *units)
