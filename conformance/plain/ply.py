"""A decoded frame as a binary PLY file. This is no part of the format, and follows the usual property names."""

import re

import numpy as np

from .faults import Fault, faulty_if
from .gaussians import Floats, with_sh_degree
from .side_data import Frame

START = b"ply\nformat binary_little_endian 1.0\n"
END_HEADER = b"end_header\n"
TYPE_NAMES = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"]  # by column_type
OTHER_ELEMENTS = re.compile(
    re.escape(START) + rb"((?:(?:element (?!vertex )|property |comment\b|obj_info\b)[^\r\n]*\n)*)" + END_HEADER
)


def ply_file(frame: Frame) -> bytes:
    floats = float_properties(frame)
    faulty_if(floats.keys() & frame.extra_columns.keys(), "an extra column has the name of a usual PLY property")
    lines = [f"element vertex {len(floats['x'])}\n"]
    lines += [f"property float {name}\n" for name in floats]
    lines += [f"property {TYPE_NAMES[column.column_type]} {name}\n" for name, column in frame.extra_columns.items()]
    tables = [np.stack(list(floats.values()), axis=1, dtype="<f4").view(np.uint8)]
    tables += [column.table for column in frame.extra_columns.values()]
    other_lines, other_data = split_other_elements(frame.layout.other_elements)
    header = START + frame.layout.comments + "".join(lines).encode() + other_lines + END_HEADER
    return header + np.hstack(tables).tobytes() + other_data


def float_properties(frame: Frame) -> dict[str, Floats]:
    rows = with_sh_degree(frame.rows, max(frame.sh_degree, frame.layout.padded_sh_degree))
    properties = dict(zip("xyz", rows["positions"].T, strict=True))
    if frame.layout.zero_normals:
        properties |= dict.fromkeys(["nx", "ny", "nz"], np.zeros_like(properties["x"]))
    properties |= numbered("f_dc", rows["sh_dc"])
    properties |= numbered("f_rest", np.hstack([rows["sh_rest"][:, colour::3] for colour in range(3)]))
    properties["opacity"] = rows["opacities"][:, 0]
    return properties | numbered("scale", rows["scales"]) | numbered("rot", rows["rotations"])


def numbered(prefix: str, table: Floats) -> dict[str, Floats]:
    return {f"{prefix}_{k}": column for k, column in enumerate(table.T)}


def split_other_elements(other_elements: bytes) -> tuple[bytes, bytes]:
    """Their header lines and their data. Only the lines are checked, since only they could disturb the vertices."""
    if not other_elements:
        return b"", b""
    header = OTHER_ELEMENTS.match(other_elements)
    if header is None or not header[1].startswith(b"element "):
        raise Fault("other_elements is not a binary PLY file of other elements (S.3)")
    return header[1], other_elements[header.end() :]
