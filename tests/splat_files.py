"""Builds splat files without the product's writers, and compares scenes."""

import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.special import expit

from gsseq.codec.formats.writing import write_frame

INTEROP = Path(__file__).resolve().parents[2] / "shared" / "interop"
needs_interop = pytest.mark.skipif(not INTEROP.is_dir(), reason="needs shared/interop")

TYPE_NAMES = {"f2": "half", "f4": "float", "f8": "double", "u1": "uchar", "u2": "ushort", "i4": "int", "u4": "uint"}
ENCODINGS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
PRECISION = {
    "ply": {},
    "spz": {
        "positions": 2**-13,
        "rotations": 0.003,
        "scales": 0.032,
        "alphas": 0.002,
        "sh_dc": 0.014,
        "sh_rest": 0.004,
    },
    "splat": {"rotations": 0.008, "alphas": 0.002, "sh_dc": 0.007},
    "compressed-ply": {
        "positions": 0.001,
        "rotations": 0.003,
        "scales": 0.002,
        "alphas": 0.002,
        "sh_dc": 0.008,
        "sh_rest": 0.016,
    },
    "sog": {"positions": 1e-4, "rotations": 0.008, "scales": 0.04, "alphas": 0.002, "sh_dc": 0.02, "sh_rest": 0.01},
}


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


def ksplat(sections, level):
    """Each section has buckets of 64 rows, and two shorter ones at its end."""
    body, headers = (
        b"",
        struct.pack("<BB2x4IH14x2f", 0, 1, *[len(sections)] * 2, *[sum(map(len, sections))] * 2, level, -0.5, 0.75),
    )
    headers = headers.ljust(4096, b"\0")
    for frame in sections:
        count, full = len(frame), len(frame) // 64
        lengths = [64] * full + [count % 64 - 1, 1]
        centres = np.random.default_rng(count).uniform(-0.3, 0.3, (len(lengths), 3)).astype("<f4")
        offsets = frame.positions - centres.repeat(lengths, axis=0)
        bands = [frame.sh_rest[:, start:end].swapaxes(1, 2).reshape(count, -1) for start, end in ((0, 3), (3, 8))]
        real, sh = "<f2" if level else "<f4", np.hstack(bands)
        fields = [
            np.rint(offsets / 2.5 * 32767 + 32767).astype("<u2") if level else frame.positions,
            np.exp(frame.scales).astype(real),
            (frame.rotations / np.linalg.norm(frame.rotations, axis=1)[:, None]).astype(real),
            np.rint(255 * np.column_stack([0.5 + 0.28209479 * frame.sh_dc, expit(frame.opacities)]))
            .clip(0, 255)
            .astype("u1"),
            np.rint((sh + 0.5) / 1.25 * 255).astype("u1") if level == 2 else sh.astype(real),
        ]
        buckets = (64, len(lengths), 5.0, 12, 32767, full, 2) if level else (0,) * 7
        headers += struct.pack("<4IfH2xI4xIIH", count, count, *buckets, frame.sh_degree).ljust(1024, b"\0")
        body += np.array(lengths[-2:], "<u4").tobytes() + centres.tobytes() if level else b""
        body += np.hstack([np.ascontiguousarray(field).view("u1") for field in fields]).tobytes()
    return headers + body


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


def damaged_copies(data, count=150):
    """Seeded cuts and changed bytes, half of the changes near the start."""
    rng = np.random.default_rng(len(data))
    for trial in range(count):
        copy = bytearray(data)
        copy[rng.integers(min(len(data), 600) if trial % 2 else len(data))] = rng.integers(256)
        yield bytes(copy) if trial % 5 else data[: rng.integers(len(data))]
