"""Builds splat files without the product's writers, and compares scenes."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.special import expit

from gsseq.codec.formats.reading import read_frame
from gsseq.codec.formats.writing import write_frame

INTEROP = Path(__file__).resolve().parents[2] / "shared" / "interop"
needs_interop = pytest.mark.skipif(not INTEROP.is_dir(), reason="no files from other implementations")
needs_splat_transform = pytest.mark.skipif(not shutil.which("splat-transform"), reason="splat-transform is not on PATH")

TYPE_NAMES = {"f2": "half", "f4": "float", "f8": "double", "u1": "uchar", "u2": "ushort", "i4": "int", "u4": "uint"}
ENCODINGS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


def columns_of(frame):
    """The frame's PLY properties in the reference trainer's order, without normals."""
    rest = [frame.sh_rest[:, index, colour] for colour in range(3) for index in range(frame.sh_rest.shape[1])]
    return {
        **dict(zip("xyz", frame.positions.T, strict=True)),
        **{f"f_dc_{index}": column for index, column in enumerate(frame.sh_dc.T)},
        **{f"f_rest_{index}": column for index, column in enumerate(rest)},
        "opacity": frame.opacities,
        **{f"scale_{index}": column for index, column in enumerate(frame.scales.T)},
        **{f"rot_{index}": column for index, column in enumerate(frame.rotations.T)},
    }


def ply_element(name, columns, encoding="binary_little_endian"):
    """Header lines and body."""
    rows = np.rec.fromarrays(
        list(columns.values()), [(key, ENCODINGS[encoding] + column.dtype.str[1:]) for key, column in columns.items()]
    )
    lines = [f"element {name} {len(rows)}"]
    lines += [f"property {TYPE_NAMES[column.dtype.str[1:]]} {key}" for key, column in columns.items()]
    text = "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist()) if encoding == "ascii" else None
    return lines, rows.tobytes() if text is None else text.encode()


def ply_file(*elements, encoding="binary_little_endian", newline="\n"):
    lines = ["ply", f"format {encoding} 1.0", *(line for lines, _ in elements for line in lines), "end_header", ""]
    return newline.join(lines).encode() + b"".join(body for _, body in elements)


def ply_bytes(columns, encoding="binary_little_endian", newline="\n"):
    return ply_file(ply_element("vertex", columns, encoding), encoding=encoding, newline=newline)


def written(frame, format="ply", notices=None):
    file = io.BytesIO()
    write_frame(frame, file, format, [].append if notices is None else notices.append)
    return file.getvalue()


def assert_same_values(actual, expected):
    for one, other in zip(actual.arrays(), expected.arrays(), strict=True):
        np.testing.assert_array_equal(one, other, strict=True)
        assert one.flags.c_contiguous


def errors(actual, expected):
    """The largest error of each attribute, row by row, whatever the length and sign of the quaternions."""
    one, other = (part.rotations / np.linalg.norm(part.rotations, axis=1)[:, None] for part in (actual, expected))
    differences = {
        "positions": actual.positions - expected.positions,
        "rotations": np.minimum(np.abs(one - other).max(axis=1), np.abs(one + other).max(axis=1)),
        "scales": actual.scales - expected.scales,
        "alphas": expit(actual.opacities) - expit(expected.opacities),
        "sh_dc": actual.sh_dc - expected.sh_dc,
        "sh_rest": actual.with_sh_degree(expected.sh_degree).sh_rest - expected.sh_rest,
    }
    return {
        name: np.abs(values).max(axis=tuple(range(1, values.ndim)), initial=0) for name, values in differences.items()
    }


def assert_close(actual, expected, share=1.0, **limits):
    """That share of the rows is within the limits; attributes that have none must be within 1e-5."""
    assert len(actual) == len(expected)
    worst = {name: np.quantile(values, share) for name, values in errors(actual, expected).items()}
    assert {name: error for name, error in worst.items() if not error <= limits.get(name, 1e-5)} == {}


def nearest_rows(actual, expected):
    """The rows of `expected` in the order of `actual`."""
    return expected.take(cKDTree(expected.positions).query(actual.positions)[1])


def through_splat_transform(path):
    output = path.with_name("converted.ply")
    subprocess.run([shutil.which("splat-transform"), "-w", "-g", "cpu", path, output], check=True, capture_output=True)
    return read_frame(output)


def damaged_copies(data, count=150):
    """Seeded cuts and changed bytes, half of the changes near the start."""
    rng = np.random.default_rng(len(data))
    for trial in range(count):
        copy = bytearray(data)
        copy[rng.integers(min(len(data), 600) if trial % 2 else len(data))] = rng.integers(256)
        yield bytes(copy) if trial % 5 else data[: rng.integers(len(data))]
