"""A decoded frame as a binary PLY file. This is no part of the format, and follows the usual property names."""

import numpy as np

from .faults import faulty_if
from .gaussians import Floats, with_sh_degree
from .other_elements import END_HEADER, START, split_other_elements
from .side_data import Frame

TYPE_NAMES = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"]  # by column_type
NORMALS = ["nx", "ny", "nz"]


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
    if frame.layout.zero_normals and frame.extra_columns.keys().isdisjoint(NORMALS):
        properties |= dict.fromkeys(NORMALS, np.zeros_like(properties["x"]))
    properties |= numbered("f_dc", rows["sh_dc"])
    properties |= numbered("f_rest", np.hstack([rows["sh_rest"][:, colour::3] for colour in range(3)]))
    properties["opacity"] = rows["opacities"][:, 0]
    return properties | numbered("scale", rows["scales"]) | numbered("rot", rows["rotations"])


def numbered(prefix: str, table: Floats) -> dict[str, Floats]:
    return {f"{prefix}_{k}": column for k, column in enumerate(table.T)}
