"""Takes a stream apart into its units, and puts units together with right CRCs, seek index and end."""

import io
from collections.abc import Callable, Iterable

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.headers import GOF_MARKER
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.syntax import SyntaxReader
from gsseq.bitstream.trailer import SeekPoint, pack_end, pack_seek_index
from gsseq.bitstream.units import FORMAT_VERSION, SIGNATURE, UnitReader, UnitType, pack_unit

RawUnit = tuple[int, bytes]
"""A type and a payload."""

START = SIGNATURE + bytes([FORMAT_VERSION])


def split_units(data: bytes) -> list[RawUnit]:
    """The units of a stream or of a piece of one, without the seek index and the end."""
    data = data.removeprefix(START)
    reader, units = UnitReader(io.BytesIO(data), Limits()), []
    while reader.offset < len(data):
        units.append(reader.read_unit())
    return [(unit.type, unit.payload) for unit in units if unit.type not in (UnitType.SEEK_INDEX, UnitType.END)]


def assemble(
    units: Iterable[RawUnit],
    *,
    index: Callable[[list[SeekPoint]], bytes] | None = pack_seek_index,
    end: Callable[[int, int], bytes] = pack_end,
    pack: Callable[[int, bytes], bytes] = pack_unit,
) -> bytes:
    """A whole stream. The keywords make the payloads of the last two units, and the bytes of each of the others."""
    data, points, frames = START, [], range(0)
    for unit_type, payload in units:
        if unit_type == UnitType.GOF_HEADER:
            frames = range(frames.stop, frames.stop + _frame_count(payload))
            points.append(SeekPoint(len(data), frames))
        data += pack(unit_type, payload)
    seek_index = pack_unit(UnitType.SEEK_INDEX, index(points)) if index else b""
    return data + seek_index + pack_unit(UnitType.END, end(frames.stop, len(data) if index else 0))


def _frame_count(gof_header: bytes) -> int:
    """1 for a header that is too broken to say."""
    syntax = SyntaxReader(gof_header[len(GOF_MARKER) :])
    try:
        for name in ("codec_id", "first_frame", "unit_count"):
            syntax.ue(name)
        return 1 + syntax.ue("frame_count_minus1", 1 << 32)
    except StreamError:
        return 1
