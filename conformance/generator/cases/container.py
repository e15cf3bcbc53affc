"""The container and its units, around a small chain GoF."""

import zlib
from collections.abc import Callable
from dataclasses import replace

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.headers import GOF_MARKER, MAX_FRAME_COUNT
from gsseq.bitstream.trailer import SeekPoint, pack_end, pack_metadata, pack_seek_index
from gsseq.bitstream.units import UnitType, pack_unit
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers.bits import packed, se, string, u, ue
from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe
from gsseq.conformance.generator.writers.container import (
    new_gof,
    stream_of,
    units_of,
    with_frame,
    with_slice,
    with_units,
)
from gsseq.conformance.generator.writers.side_data import layout
from gsseq.conformance.units import START, RawUnit, assemble

_LAYOUT: RawUnit = UnitType.LAYOUT, packed(ue(0)) + layout()


def _gof() -> Gof:
    return chain_gof(Recipe("IP", alive=0.7))


def _units() -> list[RawUnit]:
    """The sequence header, and twice a GoF header, a slice and a frame index."""
    return units_of(_gof(), _gof())


def _with_unit(place: int, unit: RawUnit) -> bytes:
    units = _units()
    units.insert(place, unit)
    return assemble(units)


def _with_sequence_header(*elements: str) -> bytes:
    return assemble([(UnitType.SEQUENCE_HEADER, packed(*elements)), *_units()[1:]])


def _frame(name: str = "0" + ue(0) + string(b"f.ply"), frame_type: int = 0, count: int = 0, sh_degree: int = 0) -> str:
    return u(2, frame_type) + se(count) + u(3, sh_degree) + "0" + name


def _gof_header(*frames: str, codec_id: int = 1, first_frame: int = 0, unit_count: int = 0) -> RawUnit:
    """Of a GoF without Gaussians."""
    return UnitType.GOF_HEADER, GOF_MARKER + packed(
        ue(codec_id, first_frame, unit_count, len(frames) - 1), "0", *frames
    )


def _after_sequence_header(*units: RawUnit) -> bytes:
    return assemble([_units()[0], *units])


def _with_long_lengths(size: int) -> bytes:
    def pack(unit_type: int, payload: bytes) -> bytes:
        groups = [len(payload) >> 7 * place & 0x7F for place in range(size)]
        unit = bytes([unit_type, *(group | 0x80 for group in groups[:-1]), groups[-1]]) + payload
        return unit + zlib.crc32(unit).to_bytes(4, "big")

    return assemble(_units(), pack=pack)


@unusual("C.8", {"an index": pack_seek_index, "no index": None})
def no_gof(index: Callable[[list[SeekPoint]], bytes] | None) -> bytes:
    """A stream without a GoF, with {}."""
    return assemble(_units()[:1], index=index)


@unusual("C.8 C.9")
def no_seek_index() -> bytes:
    """The seek index is optional."""
    return assemble(_units(), index=None)


@unusual("C.8")
def earlier_seek_index() -> bytes:
    """A seek index that is wrong is ignored, since it is not the last."""
    return _with_unit(4, (UnitType.SEEK_INDEX, b"\0"))


@unusual("C.3 C.7 C.13", {"before a GoF": 1, "after a GoF header": 2, "after a slice": 3, "at the end": 7})
def skippable_unit(place: int) -> bytes:
    """A skippable unit of an unknown type {}. It holds what looks like the start of a GoF."""
    return _with_unit(place, (190 + place, b"\2\x09" + GOF_MARKER))


@unusual("C.8 C.13")
def metadata() -> bytes:
    """Metadata with an unknown key, inside a GoF."""
    return _with_unit(2, (UnitType.METADATA, pack_metadata("clé", "\x1b[2J")))


@unusual("C.3")
def long_lengths() -> bytes:
    """Each length takes all nine bytes."""
    return _with_long_lengths(9)


@unusual("C.1 C.13")
def extended_headers() -> bytes:
    """Bytes follow the last element of each header and of the seek index."""
    headers = (UnitType.SEQUENCE_HEADER, UnitType.GOF_HEADER)
    units = [(kind, payload + b"\xff\xff" * (kind in headers)) for kind, payload in _units()]
    return assemble(units, index=lambda points: pack_seek_index(points) + b"\xff")


@unusual("C.1 C.7")
def padding_of_ones() -> bytes:
    """The bits before a slice's payload are not zero."""
    gof = chain_gof(Recipe("I"))
    padded = packed(ue(gof.slices[0].count), u(3, 0), padding="1") + gof.slices[0].payload
    return assemble([*units_of(gof)[:2], (UnitType.SLICE, padded)])


@unusual("C.4")
def largest_frame_rate_terms() -> bytes:
    """Both terms of the frame rate are as large as they may be."""
    return _with_sequence_header(ue(1, 2**32 - 2, 2**32 - 2), "1")


@unusual("C.7")
def frame_unit_before_slice() -> bytes:
    """The units of a GoF may come in any order."""
    sequence, header, *others, last = units_of(with_units(_gof(), UnitType.LAYOUT, layout()))
    return assemble([sequence, header, last, *others])


@unusual(
    "C.6",
    {
        "a carry": ("f009.ply", "f010.ply"),
        "a longer number": ("f99.ply", "f100.ply"),
        "a number over 64 bits": (f"{'9' * 30}.ply", f"1{'0' * 30}.ply"),
        "folders": ("take1/0/cloud_7.ply", "take1/1/cloud_7.ply"),
        "a shared half of a character": ("高 é.ply", "高 è.ply"),
        "leading dots": ("..a.ply", ".../-b.ply"),
    },
)
def names(pair: tuple[str, str]) -> Gof:
    """Frame names with {}."""
    return with_frame(with_frame(_gof(), 0, name=pair[0]), 1, name=pair[1])


@faulty("C.2", {"empty": b"", "cut": START[:5], "of a PLY file": b"ply\nformat ascii 1.0\n"})
def signature(data: bytes) -> bytes:
    """The signature is {}."""
    return data


@faulty("C.2 C.13", {"0": 0, "2": 2})
def version(number: int) -> bytes:
    """The version is {}."""
    return START[:-1] + bytes([number]) + assemble(_units())[len(START) :]


@faulty("C.3", {"sequence header": 1, "GoF header": 2, "slice": 3, "skippable unit": 200})
def crc(damaged: int) -> bytes:
    """One bit is wrong in the CRC of each {}."""

    def pack(unit_type: int, payload: bytes) -> bytes:
        unit = pack_unit(unit_type, payload)
        return unit[:-1] + bytes([unit[-1] ^ (unit_type == damaged)])

    units = _units()
    return assemble([*units[:6], (200, b"private"), *units[6:]], pack=pack)


@faulty("C.3 C.12")
def damaged_first_gof() -> bytes:
    """One bit is wrong in the first slice. The second GoF, which holds a skippable unit, can be salvaged."""
    stream = bytearray(_with_unit(5, (200, b"private")))
    stream[80] ^= 1
    return bytes(stream)


@faulty("C.5 C.12")
def repeated_gof() -> bytes:
    """The first GoF comes twice. A decoder that salvages keeps it once."""
    units = _units()
    return assemble([*units[:4], *units[1:]])


@faulty("C.3")
def length_of_ten_bytes() -> bytes:
    """The ninth byte of a length has its top bit set."""
    return _with_long_lengths(10)


@faulty("C.3 C.10")
def huge_length() -> bytes:
    """A unit claims 2^63 - 1 bytes."""
    return START + pack_unit(*_units()[0]) + b"\2" + b"\xff" * 8 + b"\x7f" + GOF_MARKER


@faulty("C.3 C.8", {"inside a slice": -100, "before the end unit": -22, "inside the last CRC": -1})
def cut(size: int) -> bytes:
    """The stream stops {}."""
    return assemble(_units())[:size]


@faulty("C.3 C.13", {"0": 0, "11": 11, "127": 127})
def essential_unit(unit_type: int) -> bytes:
    """An essential unit has the unknown type {}."""
    return _with_unit(4, (unit_type, b""))


@faulty("C.4", {"missing": (1, 2, 3), "repeated": (0, 0, 1, 2, 3), "after a GoF": (1, 2, 3, 0)})
def sequence_header(order: tuple[int, ...]) -> bytes:
    """The sequence header is {}."""
    units = _units()
    return assemble([units[place] for place in order])


@faulty(
    "C.1 C.4 C.13",
    {
        "an unknown codec_id": ue(11, 29, 0) + "0",
        "an unknown codec_name": ue(0) + string(b"no-such-codec") + ue(29, 0) + "0",
        "an illegal codec_name": ue(0) + string(b"\x1b[2J") + ue(29, 0) + "0",
        "a frame rate term too large": ue(1, 2**32 - 1, 0) + "0",
        "a ue of 63 zeros": ue(1, 2**63 - 1, 0) + "0",
        "its last element cut short": ue(1, 0) + "0001",
    },
)
def sequence_header_with(elements: str) -> bytes:
    """The sequence header has {}."""
    return _with_sequence_header(elements)


@faulty(
    "C.5",
    {
        "a wrong marker": (UnitType.GOF_HEADER, b"GoF\0" + _gof_header(_frame())[1][4:]),
        "another codec_id": _gof_header(_frame(), codec_id=3),
        "a wrong first_frame": _gof_header(_frame(), first_frame=1),
        "too high a unit_count": _gof_header(_frame(), unit_count=2**40),
        "65536 frames": (UnitType.GOF_HEADER, GOF_MARKER + packed(ue(1, 0, 0, 65535), "0", _frame())),
        "a frame missing": _gof_header(_frame(), ""),
        "frame_type 3": _gof_header(_frame(frame_type=3)),
        "a negative count": _gof_header(_frame(count=-1)),
        "a count of 2 to the 31": _gof_header(_frame(count=2**31)),
        "sh_degree 5": _gof_header(_frame(sh_degree=5)),
        "a successor of no number": _gof_header(_frame(), _frame("1" + ue(0))),
        "too long a shared_length": _gof_header(_frame(), _frame("0" + ue(6) + string(b"2.ply"))),
    },
)
def gof_header_with(header: RawUnit) -> bytes:
    """A GoF header has {}."""
    return _after_sequence_header(header)


@faulty("C.5")
def file_sizes_in_chain() -> Gof:
    """A GoF of chain has file sizes."""
    return with_frame(with_frame(_gof(), 0, file_size=9), 1, file_size=9)


@faulty("C.10 C.12", {"chain": "chain", "gpcc": "gpcc"})
def billions_of_gaussians(codec: str) -> Gof:
    """A few bytes of {} claim over eight billion Gaussians, which they do not hold."""
    return new_gof(codec, "IIII", [MAX_FRAME_COUNT] * 4, [SliceData(4 * MAX_FRAME_COUNT, 4, b"", b"")])


@faulty(
    "C.6 C.12",
    {
        "a parent folder": b"../escaped.ply",
        "an absolute path": b"/dev/null/f.ply",
        "an empty part": b"a//f.ply",
        "a dot part": b"./f.ply",
        "no bytes": b"",
        "a backslash": b"..\\f.ply",
        "a drive letter": b"c:f.ply",
        "an escape character": b"\x1b[2Jf.ply",
        "a C1 control": "\x9b2Jf.ply".encode(),
        "a zero byte": b"f\0.ply",
        "invalid UTF-8": b"\xc0\xaf.ply",
        "a surrogate": b"\xed\xa0\x80.ply",
    },
)
def name_with(name: bytes) -> bytes:
    """A frame's name has {}."""
    return _after_sequence_header(_gof_header(_frame("0" + ue(0) + string(name))))


@faulty("C.6")
def name_too_long() -> bytes:
    """A name of 1024 bytes is followed by its successor, which has 1025."""
    name = (b"d" * 202 + b"/") * 5 + b"f9999.ply"
    return _after_sequence_header(_gof_header(_frame("0" + ue(0) + string(name)), _frame("1" + ue(0))))


@faulty(
    "C.7",
    {
        "a frame index before its slice": (0, 1, 3, 2),
        "a frame index twice": (0, 1, 3, 3),
        "a unit missing": (0, 1, 2, 4, 5, 6),
        "a unit too many": (0, 1, 2, 3, 2),
    },
)
def gof_with(order: tuple[int, ...]) -> bytes:
    """A GoF has {}."""
    units = _units()
    return assemble([units[place] for place in order])


@faulty("C.7", {"twice": [_LAYOUT, _LAYOUT], "beyond the GoF": [(UnitType.LAYOUT, packed(ue(1)) + layout())]})
def frame_unit(units: list[RawUnit]) -> bytes:
    """A frame unit occurs {}."""
    return _after_sequence_header(_gof_header(_frame(), unit_count=len(units)), *units)


@faulty("C.7")
def slice_count_too_high() -> Gof:
    """A slice has more Gaussians than its GoF."""
    return with_slice(_gof(), count=_gof().slices[0].count + 1)


@faulty("C.7")
def slice_sh_degree_too_high() -> Gof:
    """A slice has a higher SH degree than any frame."""
    return with_frame(chain_gof(Recipe("I", sh_degree=1)), 0, sh_degree=0)


@faulty("C.1 C.8")
def metadata_not_utf8() -> bytes:
    """A metadata value is not UTF-8."""
    return _with_unit(1, (UnitType.METADATA, packed(string(b"key"), string(b"\xff"))))


@faulty(
    "C.8",
    {
        "leaves out a GoF": lambda points: pack_seek_index(points[:1]),
        "has a wrong offset": lambda points: pack_seek_index(
            [points[0], replace(points[1], offset=points[1].offset + 1)]
        ),
        "has wrong lengths": lambda points: pack_seek_index(
            [replace(p, frames=range(n)) for p, n in zip(points, (1, 3), strict=True)]
        ),
        "is cut short": lambda points: pack_seek_index(points)[:1],
    },
)
def seek_index(index: Callable[[list[SeekPoint]], bytes]) -> bytes:
    """The seek index {}."""
    return assemble(_units(), index=index)


@faulty(
    "C.8",
    {
        "a wrong total_frames": lambda frames, offset: pack_end(frames + 1, offset),
        "an index_offset of 0": lambda frames, _: pack_end(frames, 0),
        "an index_offset beyond the stream": lambda frames, _: pack_end(frames, 2**64 - 1),
        "17 bytes": lambda frames, offset: pack_end(frames, offset) + b"\0",
    },
)
def end_with(end: Callable[[int, int], bytes]) -> bytes:
    """The end unit has {}."""
    return assemble(_units(), end=end)


@faulty("C.8", {"a zero byte": b"\0", "a skippable unit": pack_unit(200, bytes(16))})
def after_the_end(data: bytes) -> bytes:
    """After the end unit comes {}."""
    return stream_of(_gof()) + data
