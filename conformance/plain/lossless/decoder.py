"""From payloads to files (C.7, L.1 to L.4)."""

from collections.abc import Iterator

from ..binary_coder import BinaryDecoder, ModelSet
from ..bits import Bits
from ..compressed import unzstd
from ..faults import faulty_if
from ..fields import Fields
from ..gof import Gof
from ..headers import I_FRAME, P_FRAME
from .float_columns import BlockDecoder, FloatColumn, Predictor, Row


def decode_gof(gof: Gof) -> Iterator[bytes]:
    """The rules of the file codec (C.7)."""
    later = range(1, len(gof.frames))
    faulty_if(gof.frame_types != [I_FRAME] + [P_FRAME] * len(later), "lossless has wrong frame types (C.7)")
    faulty_if(len(gof.slices) != 1 or gof.slices[0].frame_index, "lossless needs one slice without an index (C.7)")
    faulty_if(list(gof.p_frame_payloads) != list(later), "lossless needs a unit for just each P-frame (C.7)")
    faulty_if(sum(map(len, gof.frame_data)) != len(later), "lossless has side data (C.7)")
    rows: list[Row] = []
    for frame, payload in zip(gof.frames, [gof.slices[0].slice_payload, *gof.p_frame_payloads.values()], strict=True):
        file, rows = decode_file(payload, frame.file_size, rows)
        yield file


def decode_file(payload: bytes, file_size: int, old: list[Row]) -> tuple[bytes, list[Row]]:
    """A file and its table, given the table of the frame before."""
    # L.1
    bits = Bits(payload)
    row_size = bits.ue("row_size", at_most=4096)
    row_count = bits.ue("row_count", at_most=min(2**31 - 1, file_size // row_size) if row_size else 0)
    outside_size = file_size - row_count * row_size
    table_start = bits.ue("table_start", at_most=outside_size)
    float_count = bits.ue("float_count", at_most=row_size // 4)
    plane_count = bits.ue("plane_count", at_most=row_size - 4 * float_count)
    big_endian = bits.flag()
    block_count = (row_count + 32767) // 32768
    side_section, link_section, *block_sections = read_sections(bits, 2 + block_count)

    # L.2
    side = Fields(unzstd(side_section, 36 * float_count + 2 * plane_count + outside_size + plane_count * row_count))
    columns = [FloatColumn(side.integer(2), read_predictors(side, c)) for c in range(float_count)]
    plane_offsets = [side.integer(2) for _ in range(plane_count)]
    outside = side.take(outside_size)
    covered = plane_offsets + [column.offset + b for column in columns for b in range(4)]
    faulty_if(any(offset >= row_size for offset in covered), "a column or plane reaches past its row (L.2)")
    faulty_if(len(set(covered)) < len(covered), "a byte of a row is covered twice (L.2)")

    # L.3
    if old and len(old[0].data) != row_size:
        old = []
    sources = read_links(BinaryDecoder(link_section), row_count, old)

    # L.4
    rows = [Row(bytearray(source.data), source.data) if source else Row(bytearray(row_size)) for source in sources]
    for plane_offset in plane_offsets:
        for row, byte in zip(rows, side.take(row_count), strict=True):
            row.data[plane_offset] ^= byte
    for k, section in enumerate(block_sections):
        block = BlockDecoder(section, columns, big_endian)
        for i in range(k * row_count // block_count, (k + 1) * row_count // block_count):
            block.decode_row(rows[i], sources[i])
    return b"".join([outside[:table_start], *(row.data for row in rows), outside[table_start:]]), rows


def read_sections(bits: Bits, count: int) -> list[bytes]:
    """(L.1)"""
    section_sizes = [bits.ue() for _ in range(count)]
    sections = Fields(bits.rest())
    faulty_if(sum(section_sizes) != len(sections.data), "the sections do not end where the payload does (L.1)")
    return [sections.take(size) for size in section_sizes]


def read_predictors(side: Fields, c: int) -> list[Predictor]:
    """Those of column `c`, for fresh rows and for linked rows (L.2)."""
    predictors = []
    for _ in range(2):
        step = side.integer(1)
        centre = side.integer(4, signed=True)
        inputs = [side.integer(2) for _ in range(3)]
        weights = [side.integer(2, signed=True) for _ in range(3)]
        faulty_if(step == 0, "a predictor's step is 0 (L.2)")
        faulty_if(max(inputs) > c + 1, "a predictor has an input that is not yet decoded (L.2)")
        predictors.append(Predictor(step, centre, inputs, weights))
    return predictors


def read_links(coder: BinaryDecoder, row_count: int, old: list[Row]) -> list[Row | None]:
    """Each row's source, or None for a fresh row (L.3)."""
    context = ModelSet().context
    sources: list[Row | None] = []
    link_kind, last_row, last_source = 0, -1, -1
    for row in range(row_count):
        link_kind = coder.unsigned(context["kinds", link_kind])
        faulty_if(link_kind > 3, "link_kind is above 3 (L.3)")
        if link_kind == 0:
            sources.append(None)
            continue
        if link_kind == 1:
            source = last_source + 1
        elif link_kind == 2:
            source = last_source + row - last_row
        else:
            source = last_source + 1 + coder.signed(context["jumps"])
        faulty_if(not 0 <= source < len(old), "a source is not a row of the frame before (L.3)")
        sources.append(old[source])
        last_row, last_source = row, source
    return sources
