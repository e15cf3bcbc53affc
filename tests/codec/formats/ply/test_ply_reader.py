import codecs
import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from plyfile import PlyData
from scenes import random_frame
from splat_files import ENCODINGS, assert_same_values, columns_of, ply_bytes, ply_element, ply_file, written

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.ply.header import vertex_rows
from gsseq.codec.formats.reading import parse_frame, read_frame
from gsseq.codec.frame import FileLayout

FRAME = random_frame(20, 1)
COLUMNS = columns_of(FRAME)
CLEAN = ply_bytes(COLUMNS)
TEXT = ply_bytes(COLUMNS, "ascii")
every_encoding = pytest.mark.parametrize("encoding", ENCODINGS)


@pytest.fixture
def notices():
    return []


@pytest.fixture
def read(tmp_path, notices):
    def read(data):
        (tmp_path / "a.ply").write_bytes(data)
        return read_frame(tmp_path / "a.ply", notify=notices.append)

    return read


def without(*names):
    return {name: column for name, column in COLUMNS.items() if name not in names}


@every_encoding
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_any_encoding_line_ending_order_and_float_type(read, notices, encoding, newline, dtype):
    columns = {name: COLUMNS[name].astype(dtype) for name in sorted(COLUMNS, reverse=True)}
    frame = read(ply_bytes(columns, encoding, newline))
    assert_same_values(frame, FRAME)
    assert (frame.name, frame.layout, frame.extra_columns, notices) == ("a.ply", FileLayout(), {}, [])


@pytest.mark.parametrize("sh_degree", range(5))
def test_every_degree_in_alphabetical_order(read, sh_degree):
    frame = random_frame(5, sh_degree)
    assert_same_values(read(ply_bytes(dict(sorted(columns_of(frame).items())))), frame)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN,
        CLEAN.replace(b"vertex 20", b"vertex\t     20  "),
        CLEAN.replace(b"property float y\n", b"\n  property  float32   y \r\n\n"),
        CLEAN.replace(b"end_header", b"end_header "),
        CLEAN.replace(b" f_rest_1\n", b" f_rest_01\n"),
        TEXT.replace(b"\n", b"\r\n") + b"\r\n",
        TEXT.replace(b" ", b"\t").rstrip(),
        TEXT.decode().encode("utf-16"),
    ],
    ids=["bom", "padded count", "blank lines", "trailing space", "padded suffix", "crlf rows", "tabs", "utf-16"],
)
def test_untidy_files(read, data):
    assert_same_values(read(data), FRAME)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("start", [b"\n\n\x80?", b"\r\n\x80?", b"\r\r\x80?"])
def test_a_body_may_start_with_a_line_ending(read, newline, start):
    x = np.frombuffer(start * 20, "<f4")
    assert np.array_equal(read(ply_bytes(COLUMNS | {"x": x}, newline=newline)).positions[:, 0], x)


def test_comments_come_back_and_none_is_added(read):
    comments = ("comment Größe 猫".encode(), b"comment caf\xe9  ", b"comment", b"obj_info no end_header here")
    data = CLEAN.replace(b"element", b"\n".join(comments[:3]) + b"\nelement")
    frame = read(data.replace(b"property float y", comments[3] + b"\r\nproperty float y"))
    assert frame.layout.comments == comments
    assert written(frame) == CLEAN.replace(b"element", b"\n".join(comments) + b"\nelement")


def test_half_floats_are_read_when_declared(read):
    halves = {name: column.astype("f2") for name, column in COLUMNS.items()}
    frame = read(ply_bytes(halves | {"weight": halves["x"]}))
    assert np.array_equal(frame.scales, FRAME.scales.astype("f2"))
    assert np.array_equal(parse_frame(written(frame), "b.ply").extra_columns["weight"], halves["x"])


@every_encoding
def test_unknown_columns_keep_their_type_order_and_values(read, encoding):
    extras = {
        "label": np.arange(20, dtype="u1"),
        "vertex_id": np.arange(20, dtype="i4") + 2**30,
        "time": np.arange(20) / 3,
        "filter_3D": np.arange(20, dtype="f4") / 7,
    }
    frame = read(ply_bytes(extras | COLUMNS, encoding))
    assert_same_values(frame, FRAME)
    assert written(frame) == ply_bytes(COLUMNS | extras)


@pytest.mark.parametrize("value", [0, 0.5])
def test_normals_return_to_their_place(read, value):
    normals = {name: np.full(20, value, "f4") for name in ("nx", "ny", "nz")}
    frame = read(ply_bytes(COLUMNS | normals))
    assert (frame.layout.zero_normals, len(frame.extra_columns)) == ((False, 3) if value else (True, 0))
    assert written(frame) == ply_bytes({name: COLUMNS[name] for name in "xyz"} | normals | COLUMNS)


def test_two_scales_in_and_two_out(read):
    data = ply_bytes(without("scale_2"))
    assert read(data).scales.shape == (20, 2)
    assert written(read(data)) == data


@pytest.mark.parametrize("sh_degree", range(3))
def test_zero_bands_are_trimmed_and_written_back(read, sh_degree):
    frame = random_frame(20, sh_degree)
    data = ply_bytes(columns_of(frame.with_sh_degree(3)))
    assert_same_values(read(data), frame)
    assert read(data).layout.padded_sh_degree == 3
    assert written(read(data)) == data


def test_bands_that_appear_late_in_a_long_file_are_kept(read):
    frame = random_frame(9000, 0).with_sh_degree(3)
    frame.sh_rest[3000, 1, 2], frame.sh_rest[8999, 3, 0], frame.sh_rest[5, 14, 0] = 0.5, np.nan, -0.0
    result = read(ply_bytes(columns_of(frame)))
    assert_same_values(result, frame.with_sh_degree(2))
    assert_same_values(read(written(result)), result)


@every_encoding
@pytest.mark.parametrize("count", [0, 1])
def test_frames_of_none_or_one(read, encoding, count):
    columns = columns_of(random_frame(count, 2))
    assert written(read(ply_bytes(columns, encoding))) == ply_bytes(columns)


@every_encoding
def test_values_that_are_not_finite_pass_through(read, encoding):
    frame = random_frame(20, 1)
    frame.positions[0, 0], frame.opacities[1], frame.scales[2], frame.rotations[3] = np.nan, np.inf, -np.inf, 0
    assert_same_values(read(ply_bytes(columns_of(frame), encoding)), frame)


def test_windows_spellings_of_nan_and_infinity(read):
    columns = COLUMNS | {"x": np.full(20, np.nan, "f4"), "y": np.full(20, -np.inf, "f4")}
    frame = read(ply_bytes(columns, "ascii").replace(b"nan", b"-nan(ind)").replace(b"inf", b"1.#INF00"))
    np.testing.assert_array_equal(frame.positions[7, :2], [np.nan, -np.inf])


@every_encoding
def test_other_elements_are_carried(read, encoding):
    faces = [[0, 1, 2], [], [3, 4, 5, 6]]
    face_body = b"".join(struct.pack(f"{ENCODINGS[encoding]}H{len(face)}if", len(face), *face, 1.5) for face in faces)
    face = (
        ["element face 3", "property list ushort int vertex_indices", "property float area"],
        b"3 0 1 2 1.5\n0 1.5\n4 3 4 5 6 1.5\n" if encoding == "ascii" else face_body,
    )
    camera = ply_element("camera", {"focal": np.float32([512.5]), "width": np.uint32([640])}, encoding)
    frame = read(ply_file(face, ply_element("vertex", COLUMNS, encoding), camera, encoding=encoding))
    assert_same_values(frame, FRAME)
    ply = PlyData.read(io.BytesIO(written(frame)))
    assert [(list(indices), area) for indices, area in ply["face"].data] == [(face, 1.5) for face in faces]
    assert ply["camera"].data.tolist() == [(512.5, 640)]


@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
def test_vertex_lists_are_dropped_with_a_notice(read, notices, encoding):
    lines, body = ply_element("vertex", COLUMNS, encoding)
    lines.insert(1, "property list uchar uchar views")
    if encoding == "ascii":
        body = b"".join(b"2 7 8 " + row for row in body.splitlines(keepends=True))
    else:
        body = b"".join(bytes([n, *range(n)]) + body[92 * n : 92 * n + 92] for n in range(20))
    assert_same_values(read(ply_file((lines, body), encoding=encoding)), FRAME)
    assert notices == ["list properties of the vertices are dropped: views"]


def test_cloudcompare_prefixes_are_mapped(read, notices):
    columns = {name if name in "xyz" else f"scalar_{name}": column for name, column in COLUMNS.items()}
    assert_same_values(read(ply_bytes(columns, "ascii")), FRAME)
    assert "scalar_" in notices[0]


@pytest.mark.parametrize(
    ("change", "notice"),
    [
        ({"opacities": np.linspace(0, 1, 20, dtype="f4")}, "all opacities lie in [0, 1]"),
        ({"scales": np.exp(FRAME.scales)}, "all scales are positive"),
    ],
)
def test_activated_values_are_noticed_and_kept(read, notices, change, notice):
    frame = replace(FRAME, **change)
    assert_same_values(read(ply_bytes(columns_of(frame))), frame)
    assert len(notices) == 1
    assert notice in notices[0]


def test_georeferenced_doubles_are_noticed(read, notices):
    read(ply_bytes(COLUMNS | {"x": COLUMNS["x"].astype("f8") + 4e6}))
    assert "lose detail" in notices[0]


def second_row_changed(change):
    lines = TEXT.splitlines()
    lines[-19] = change(lines[-19])
    return b"\n".join(lines)


REFUSALS = {
    "the file is empty": b"",
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n",
    "is not a PLY, SPZ, SOG or glTF file": b"<!DOCTYPE html>",
    "is a gzip file": b"\x1f\x8b\x08",
    "no end_header": CLEAN[:200],
    "no vertex element": CLEAN.replace(b"vertex", b"point"),
    "plain point cloud": ply_bytes({name: COLUMNS[name] for name in "xyz"} | {"red": np.zeros(20, "u1")}),
    "lacks rot_3, opacity": ply_bytes(without("opacity", "rot_3")),
    "8 f_rest properties": ply_bytes(without("f_rest_8")),
    "lacks f_rest_4": CLEAN.replace(b"f_rest_4", b"f_rest_9"),
    "same name 'f_rest_3'": CLEAN.replace(b"f_rest_4", b"f_rest_3"),
    "both stand for f_rest_3": CLEAN.replace(b"f_rest_4", b"f_rest_03"),
    "x must be float or double, not uint16": ply_bytes(COLUMNS | {"x": np.zeros(20, "u2")}),
    "'property real y'": CLEAN.replace(b"float y", b"real y"),
    "'element vertex -20'": CLEAN.replace(b"vertex 20", b"vertex -20"),
    "1,840 bytes of data but the file has 1,837": CLEAN[:-3],
    "1,840 bytes of data but the file has 1,920": CLEAN + bytes(80),
    "92,000,000,000,000 bytes": CLEAN.replace(b"vertex 20", b"vertex 1000000000000"),
    "21 rows of data but the file has 20": TEXT.replace(b"vertex 20", b"vertex 21"),
    "row 2 is short": second_row_changed(lambda row: row.rpartition(b" ")[0]),
    "row 2 has 24 values": second_row_changed(lambda row: row + b" 1"),
    "row 2: x is '.*,.*', which is no number": second_row_changed(lambda row: row.replace(b".", b",")),
    "row 1: id is 300": ply_bytes(COLUMNS | {"id": np.full(20, 300, "i4")}, "ascii").replace(b"int id", b"uchar id"),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_file_and_the_cause(read, message):
    with pytest.raises(InputError, match=rf"a\.ply: .*{message}[^\n]*$"):
        read(REFUSALS[message])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.ply: No such file"):
        read_frame(tmp_path / "absent.ply")


def test_vertex_rows_locates_a_binary_table():
    data = ply_file(ply_element("camera", {"focal": np.float32([1, 2])}), ply_element("vertex", COLUMNS))
    offset, count, dtype = vertex_rows(data)
    assert np.array_equal(np.frombuffer(data, dtype, count, offset)["rot_3"], COLUMNS["rot_3"])
    assert [vertex_rows(other) for other in (TEXT, CLEAN[:-1], b"other")] == [None] * 3


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_byte_colours_stand_in_for_f_dc(encoding):
    frame, rgb = random_frame(2, 0), np.uint8([[0, 255, 51], [128, 1, 254]])
    colours = dict(zip(("red", "green", "blue"), rgb.T, strict=True))
    others = {name: column for name, column in columns_of(frame).items() if not name.startswith("f_dc")}
    result = parse_frame(ply_bytes(others | colours, encoding), "a.ply")
    np.testing.assert_allclose(result.sh_dc, (rgb / 255 - 0.5) / 0.28209479, atol=1e-6)
    assert_same_values(replace(result, sh_dc=frame.sh_dc), frame)
    assert not result.extra_columns
    both = parse_frame(ply_bytes(columns_of(frame) | colours, encoding), "a.ply")
    assert_same_values(both, frame)
    assert list(both.extra_columns) == list(colours)
