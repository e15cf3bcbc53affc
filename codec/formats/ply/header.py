"""The PLY header. It is tidied here, so that plyfile accepts what real exporters write."""

import codecs
import io
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from plyfile import PlyData, PlyElement, PlyListProperty, PlyParseError

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import quoted

MAX_HEADER_SIZE = 1 << 20
COMMENT = re.compile(rb"(comment|obj_info)(?![!-~])[^\r\n]*", re.IGNORECASE)

_START = re.compile(rb"(?:" + codecs.BOM_UTF8 + rb")?\s*ply[ \t]*(\r\n|\n|\r)", re.IGNORECASE)
_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|\Z)")
_HALF_TYPES = (b"half", b"float16")


@dataclass(frozen=True)
class Element:
    definition: PlyElement
    """The name and properties. It has no rows, so that nothing is allocated on the header's word."""
    count: int
    dtype: np.dtype[Any]
    """The scalar properties, packed, in the file's byte order."""

    @property
    def name(self) -> str:
        return str(self.definition.name)

    @property
    def list_names(self) -> list[str]:
        return [item.name for item in self.definition.properties if isinstance(item, PlyListProperty)]

    def header_lines(self) -> list[bytes]:
        lines = [f"element {self.name} {self.count}", *map(str, self.definition.properties)]
        return [line.encode() for line in lines]


@dataclass(frozen=True)
class Header:
    size: int
    is_text: bool
    byte_order: str
    elements: tuple[Element, ...]
    comments: tuple[bytes, ...]

    def element(self, name: str) -> Element | None:
        return next((element for element in self.elements if element.name == name), None)


def is_ply(start: bytes) -> bool:
    return _START.match(start) is not None


def parse_header(start: bytes) -> Header:
    """The header at the start of a file, of which `MAX_HEADER_SIZE` bytes are enough."""
    lines, size = _split_header(start)
    comments = tuple(line for line in lines if COMMENT.fullmatch(line))
    statements = [line.split() for line in lines if line and not COMMENT.fullmatch(line)]
    counts = [_element_count(words) for words in statements if words[0] == b"element"]
    ply = _parse_statements(statements)
    halves = _half_properties(statements)
    elements = tuple(
        Element(definition, count, _scalar_dtype(definition, ply.byte_order, halves))
        for definition, count in zip(ply.elements, counts, strict=True)
    )
    return Header(size, ply.text, ply.byte_order, elements, comments)


def vertex_rows(data: bytes | memoryview) -> tuple[int, int, np.dtype[Any]] | None:
    """Offset, count and dtype of a binary PLY file's vertex rows; None if `data` does not hold such a table."""
    try:
        header = parse_header(bytes(data[:MAX_HEADER_SIZE]))
    except InputError:
        return None
    offset = header.size
    for element in header.elements:
        end = offset + element.count * element.dtype.itemsize
        if header.is_text or element.list_names or end > len(data):
            return None
        if element.name == "vertex" and element.dtype.itemsize:
            return offset, element.count, element.dtype
        offset = end
    return None


def format_header(lines: list[bytes], encoding: bytes = b"binary_little_endian") -> bytes:
    return b"\n".join([b"ply", b"format %b 1.0" % encoding, *lines, b"end_header\n"])


def _split_header(start: bytes) -> tuple[list[bytes], int]:
    first = _START.match(start)
    if first is None:
        raise InputError("not a PLY file")
    last = _END.search(start, first.end() - 1, MAX_HEADER_SIZE)
    if last is None:
        raise InputError("the PLY header has no end_header line; the file may be cut short")
    # Where lines end in a lone CR, a line feed after the last one is the first byte of the body.
    size = last.end() - (first[1] == b"\r" and last[1] == b"\r\n")
    return [line.lstrip() for line in start[first.end() : last.start()].splitlines()], size


def _element_count(words: list[bytes]) -> int:
    if len(words) != 3 or not re.fullmatch(rb"\+?\d{1,18}", words[2]):
        raise InputError(f"bad PLY header line {_shown(words)}")
    return int(words[2])


def _parse_statements(statements: list[list[bytes]]) -> PlyData:
    lines = [b"ply", *map(_plyfile_line, statements), b"end_header\n"]
    try:
        return _parse_empty_file(b"\n".join(lines))
    except PlyParseError as error:
        number = getattr(error, "line", 0) - 2
        place = f" line {_shown(statements[number])}" if 0 <= number < len(statements) else ""
        cause = "unknown word" if "\\x" in error.message else error.message.partition(" not in [")[0]
        raise InputError(f"bad PLY header{place}: {cause}") from None
    except ValueError as error:
        names = [words[-1] for words in statements if words[0] == b"property"]
        repeated = [name for name in dict.fromkeys(names) if "two properties" in str(error) and names.count(name) > 1]
        raise InputError(f"bad PLY header: {error} {_shown(repeated[:1]) if repeated else ''}".strip()) from None


@lru_cache(maxsize=1)
def _parse_empty_file(text: bytes) -> PlyData:
    """plyfile reads a header byte by byte, and the frames of a sequence mostly have the same one."""
    return PlyData.read(io.BytesIO(text), mmap=False)


def _plyfile_line(words: list[bytes]) -> bytes:
    if not all(word.isascii() for word in words):
        raise InputError(f"bad PLY header line {_shown(words)}: names must be ASCII")
    if words[0] == b"element":
        return b"element %b 0" % words[1]
    return b"property ushort " + words[2] if _is_half(words) else b" ".join(words)


def _is_half(words: list[bytes]) -> bool:
    return len(words) == 3 and words[0] == b"property" and words[1] in _HALF_TYPES


def _half_properties(statements: list[list[bytes]]) -> set[str]:
    """The vertex properties of a type that plyfile lacks."""
    names, element = set(), b""
    for words in statements:
        if words[0] == b"element":
            element = words[1]
        elif _is_half(words):
            if element != b"vertex":
                raise InputError(f"bad PLY header line {_shown(words)}: only vertices may have half floats")
            names.add(words[2].decode())
    return names


def _scalar_dtype(definition: PlyElement, byte_order: str, halves: set[str]) -> np.dtype[Any]:
    halves = halves if definition.name == "vertex" else set()
    scalars = [item for item in definition.properties if not isinstance(item, PlyListProperty)]
    return np.dtype([(item.name, byte_order + ("f2" if item.name in halves else item.val_dtype)) for item in scalars])


def _shown(words: list[bytes]) -> str:
    return quoted(b" ".join(words))
