"""The check that `other_elements` gets before it is written into a file (S.3)."""

import re

from .faults import faulty_if

SIZES = {b"char": 1, b"uchar": 1, b"short": 2, b"ushort": 2, b"int": 4, b"uint": 4, b"float": 4, b"double": 8}
SIZES |= {b"int8": 1, b"uint8": 1, b"int16": 2, b"uint16": 2, b"int32": 4, b"uint32": 4, b"float32": 4, b"float64": 8}
TYPE = b"|".join(SIZES)
PROPERTY = re.compile(rb"property (?:list (%b) )?(%b) [!-~]+\n" % (TYPE, TYPE))
ELEMENT = re.compile(rb"element (?!vertex )[!-~]+ ([0-9]{1,18})\n((?:%b)*)" % PROPERTY.pattern)
COMMENT = re.compile(rb"^(?:comment|obj_info)\b.*\n", re.MULTILINE)
START = b"ply\nformat binary_little_endian 1.0\n"
END_HEADER = b"end_header\n"


def split_other_elements(other_elements: bytes) -> tuple[bytes, bytes]:
    """The header lines that declare the elements, and their data."""
    if not other_elements:
        return b"", b""
    header, found, data = other_elements.partition(b"\n" + END_HEADER)
    lines = COMMENT.sub(b"", header + b"\n")
    faulty_if(not found or ELEMENT.sub(b"", lines) != START, "other_elements is not a PLY file that can be kept (S.3)")
    end = 0
    for element in ELEMENT.finditer(lines):
        end = end_of_element(data, end, int(element[1]), PROPERTY.findall(element[2]))
    faulty_if(end != len(data), "other_elements has more or less data than its header says (S.3)")
    return lines.removeprefix(START), data


def end_of_element(data: bytes, position: int, rows: int, properties: list[tuple[bytes, bytes]]) -> int:
    """Each property is the type of a list's length, which is empty for a single value, and the type of its values."""
    for _ in range(rows if properties else 0):
        for length_type, value_type in properties:
            start = position + SIZES.get(length_type, 0)
            length = int.from_bytes(data[position:start], "little") if length_type else 1
            position = start + length * SIZES[value_type]
        faulty_if(position > len(data), "other_elements is cut short (S.3)")
    return position
