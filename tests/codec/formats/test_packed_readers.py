"""One known Gaussian, written out field by field in the variants that our writers never produce."""

import gzip
import io
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scenes import random_frame
from scipy.special import expit
from splat_files import assert_close, assert_same_values, damaged_copies, ksplat, ply_element, ply_file, zipped

from gsseq.bitstream.errors import InputError
from gsseq.codec import decode, encode
from gsseq.codec.formats.reading import parse_frame, read_frame
from gsseq.codec.gaussians import Gaussians, concatenate


def gaussian(position, rotation, scale, opacity, sh_dc, sh_rest=()):
    arrays = [np.float32([values]) for values in (position, rotation, scale, opacity, sh_dc)]
    return Gaussians(*arrays, np.float32(sh_rest).reshape(1, -1, 3))


def old_spz(version, rotation, extension=b""):
    header = struct.pack("<4sIIBBBB", b"NGSP", version, 1, 1, 8, 2 if extension else 0, 0)
    position = b"\x00\x01\x00" + b"\x00\xfe\xff" + b"\x80\x00\x00"
    others = bytes([255, 0, 255, 51, 160, 144, 128])
    return gzip.compress(header + position + others + rotation + bytes([192] * 9) + extension)


UNTURNED = gaussian([1, -2, 0.5], [0.56**0.5, 0.6, 0.2, 0.2], [0, -1, -2], 12, [-10 / 3, 10 / 3, -2], [0.5] * 9)
TURNED = gaussian(
    [1, 2, -0.5], [0.56**0.5, 0.6, -0.2, -0.2], [0, -1, -2], 12, [-10 / 3, 10 / 3, -2], [-0.5] * 6 + [0.5] * 3
)
BYTE_ROTATION = bytes([204, 153, 153])


def test_an_untagged_spz_is_read_as_it_stands():
    assert_close(parse_frame(old_spz(2, BYTE_ROTATION), "a.spz"), UNTURNED)


@pytest.mark.parametrize(
    ("tag", "spz_axes", "expected"), [(None, "rub", TURNED), (6, "rub", UNTURNED), (4, "ply", TURNED)]
)
def test_spz_axes_apply_where_a_file_names_none(tmp_path, tag, spz_axes, expected):
    extension = struct.pack("<III", 0xADBE0003, 4, tag) if tag else b""
    (tmp_path / "a.spz").write_bytes(old_spz(2, BYTE_ROTATION, extension))
    assert_close(read_frame(tmp_path / "a.spz", spz_axes=spz_axes), expected)


def test_spz_version_1_has_half_floats():
    data = gzip.decompress(old_spz(1, BYTE_ROTATION))
    assert_close(parse_frame(gzip.compress(data[:16] + struct.pack("<3e", 1, -2, 0.5) + data[25:]), "a.spz"), UNTURNED)


def test_spz_with_levels_of_detail_gives_its_leaves(tmp_path):
    header, notices = struct.pack("<4sIIBBBB", b"NGSP", 2, 3, 0, 0, 0x80, 0), []
    positions = b"".join(bytes([x]).ljust(9, b"\0") for x in (7, 8, 9))
    tree = struct.pack("<3H3I", 2, 0, 0, 1, 0, 0)
    (tmp_path / "a.spz").write_bytes(gzip.compress(header + positions + bytes([200, 51, 128]) + bytes(27) + tree))
    frame = read_frame(tmp_path / "a.spz", notify=notices.append)
    assert frame.positions[:, 0].tolist() == [8, 9]
    np.testing.assert_allclose(expit(frame.opacities), [0.4, 1], atol=1e-5)
    assert notices == ["of its levels of detail, the finest is taken"]


def test_spz_version_3_with_the_axes_of_ply():
    extensions = struct.pack("<II3s", 7, 3, b"abc") + struct.pack("<III", 0xADBE0003, 4, 6)
    frame = parse_frame(old_spz(3, struct.pack("<I", 3 << 30 | 1023 << 10), extensions), "a.spz")
    assert_close(frame, gaussian([1, -2, 0.5], [1, 0, -1, 0], [0, -1, -2], 12, [-10 / 3, 10 / 3, -2], [0.5] * 9))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (old_spz(0, bytes(3)), "version 0 is not supported"),
        (b"NGSP\x05" + bytes(40), "version 5 is not supported"),
        (old_spz(3, bytes(3)), "cut short"),
        (old_spz(3, bytes(4), struct.pack("<III", 0xADBE0003, 4, 12)), "coordinate system 12"),
        (struct.pack("<4sII20x", b"NGSP", 4, 2**31), "cannot hold 2147483648 Gaussians"),
    ],
    ids=["too old", "too new", "short", "z up", "false count"],
)
def test_spz_refusals(data, message):
    with pytest.raises(InputError, match=message):
        parse_frame(data, "a.spz")


def test_splat():
    data = struct.pack("<6f8B", 1, 2, 3, 1, np.e, 0, 0, 255, 0, 0, 128, 0, 128, 128)
    expected = gaussian([1, 2, 3], [0, -1, 0, 0], [0, 1, -87.33655], -12, [-1.772454, 1.772454, -1.772454])
    assert_close(parse_frame(data, "a.SPLAT"), expected)
    with pytest.raises(InputError, match="32 bytes a Gaussian"):
        parse_frame(data[:-1], "a.splat")


def test_old_compressed_ply_is_known_by_its_structure():
    names = [f"{end}_{kind}{axis}" for kind in ("", "scale_") for end in ("min", "max") for axis in "xyz"]
    chunk = ply_element("chunk", {name: np.float32([number]) for number, name in enumerate(names)})
    words = {
        "position": 1023 << 11,
        "rotation": 1 << 30 | 1023 << 20 | 512 << 10 | 512,
        "scale": 2047,
        "color": 0xFF0000FF,
    }
    vertex = ply_element("vertex", {f"packed_{name}": np.uint32([word]) for name, word in words.items()})
    expected = gaussian([0, 4, 2], [1, 1, 0, 0], [6, 7, 11], 12, [1.772454, -1.772454, -1.772454])
    assert_close(parse_frame(ply_file(chunk, vertex), "a.ply"), expected, rotations=0.001)
    with pytest.raises(InputError, match="without enough chunks"):
        parse_frame(ply_file(vertex), "a.ply")


def webp(pixel, width=4, column=0):
    pixels = np.zeros((1, width, 4), np.uint8)
    pixels[0, column : column + 3] = pixel
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "WEBP", lossless=True, exact=True)
    return file.getvalue()


def sog_files(version):
    pictures = {
        "means": {"l.webp": webp([0, 255, 255, 255]), "u.webp": webp([0, 255, 255, 255])},
        "quats": {"q.webp": webp([255, 128, 128, 254])},
        "scales": {"s.webp": webp([0, 51, 255, 255])},
        "sh0": {"c.webp": webp([255, 51, 0, 0])},
        "shN": {"p.webp": webp([51, 255, 0, 255], 192, 6), "i.webp": webp([2, 0, 0, 255])},
    }
    levels = {"codebook": np.linspace(-1, 4, 256).tolist()} if version == 2 else {"mins": -1, "maxs": 4}
    meta = {key: {"files": list(files), **levels} for key, files in pictures.items()}
    meta["means"] |= {"mins": [-1, 0, 0], "maxs": [0, 0, 2], "shape": [1, 3]}
    if version > 1:
        meta |= {"version": version, "count": 1, "model": "antialiased"}
    return {"meta.json": json.dumps(meta).encode()} | {
        key: data for group in pictures.values() for key, data in group.items()
    }


def with_null(key, level):
    meta = json.loads(sog_files(2)["meta.json"])
    meta[key]["codebook"][level] = None
    return {"meta.json": json.dumps(meta).encode()}


def write_files(files, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)


@pytest.mark.parametrize(("version", "opacity"), [(1, -1), (2, -12)])
def test_sog_bundled_and_loose(tmp_path, version, opacity):
    frame = parse_frame(zipped(sog_files(version)), "a.sog")
    expected = gaussian([1 - np.e, 0, np.e**2 - 1], [1, 0, 1, 0], [-1, 0, 4], opacity, [4, 0, -1], [0, 4, -1] * 3)
    assert_close(frame, expected, rotations=0.003)
    assert frame.layout.comments == ((b"comment SplatRenderMode: mip",) if version == 2 else ())
    for name, data in sog_files(version).items():
        (tmp_path / name).write_bytes(data)
    assert_same_values(read_frame(tmp_path / "meta.json"), frame)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (sog_files(3), "version 3 is not supported"),
        (with_null("scales", 7), "scales codebook has null in place of a level other than its first"),
        ({"meta.json": sog_files(2)["meta.json"].replace(b"[-1, 0, 0]", b"[null, 0, 0]")}, "null among its mins"),
        ({"q.webp": b"RIFF"}, "'q.webp' is damaged"),
        ({"meta.json": b'{"version": 2}'}, "'count' is missing"),
        ({"meta.json": sog_files(2)["meta.json"].replace(b'"count": 1', b'"count": 5')}, "4 pixels for 5"),
        ({"meta.json": sog_files(2)["meta.json"].replace(b"q.webp", b"r.webp")}, "lacks 'r.webp'"),
    ],
)
def test_sog_refusals(change, message):
    with pytest.raises(InputError, match=message):
        parse_frame(zipped(sog_files(2) | change), "a.sog")


def test_a_loose_sog_reads_nothing_outside_its_folder(tmp_path):
    (tmp_path / "meta.json").write_bytes(sog_files(2)["meta.json"].replace(b"l.webp", b"../l.webp"))
    with pytest.raises(InputError, match="outside its folder"):
        read_frame(tmp_path / "meta.json")


def test_lossless_refuses_a_frame_of_several_files(tmp_path):
    for name, data in sog_files(2).items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=r"meta\.json: needs the separate file 'l\.webp', but a lossless"):
        encode(tmp_path, tmp_path / "seq.bin", lossless=True)
    assert not (tmp_path / "seq.bin").exists()


def test_a_damaged_sog_is_refused_or_unharmed():
    data = zipped(sog_files(2))
    for copy in damaged_copies(data):
        try:
            frame = parse_frame(copy, "a.sog")
        except InputError:
            continue
        assert_same_values(frame, parse_frame(data, "a.sog"))


def test_a_null_first_level_of_a_sog_codebook_is_repaired():
    second = -1 + 5 / 255
    scales = parse_frame(zipped(sog_files(2) | with_null("scales", 0)), "a.sog").scales
    np.testing.assert_allclose(scales, [[second - (4 - second) / 255, 0, 4]], atol=1e-6)


@pytest.mark.parametrize(("folders", "names"), [([""], ["take.sog"]), (["f1", "f2"], ["f1.sog", "f2.sog"])])
def test_a_loose_sog_is_named_after_its_folder_and_counts_its_pictures(tmp_path, folders, names):
    for folder in folders:
        write_files(sog_files(2), tmp_path / "take" / folder)
    summary = encode(tmp_path / "take", tmp_path / "seq.bin", codec="spz")
    assert summary.input_bytes == len(folders) * sum(map(len, sog_files(2).values()))
    assert [frame.name for frame in decode(tmp_path / "seq.bin")] == names


TREE = {"children": [{"lods": {"0": {"file": 0}, "1": {"file": 1}}}, {"children": [{"lods": {"0": {"file": 2}}}]}]}


@pytest.mark.parametrize(("fields", "count"), [({}, 2), ({"tree": TREE}, 2), ({"environment": "env/meta.json"}, 3)])
def test_sog_levels_of_detail_give_one_frame_of_the_finest(tmp_path, fields, count):
    parts, notices = ["0_0", "1_0", "0_1"], []
    for part in [*parts, "env"]:
        write_files(sog_files(1 if part == "1_0" else 2), tmp_path / "scene" / part)
    levels = json.dumps({"lodLevels": 2, "filenames": [f"{part}/meta.json" for part in parts]} | fields)
    (tmp_path / "scene/lod-meta.json").write_text(levels)
    summary = encode(tmp_path / "scene", tmp_path / "seq.bin", codec="spz", notify=notices.append)
    (frame,) = decode(tmp_path / "seq.bin")
    assert (frame.name, frame.opacities.tolist()) == ("scene.sog", [-12] * count)
    assert summary.input_bytes == len(levels) + count * sum(map(len, sog_files(2).values()))
    assert any("of its 2 levels of detail, the finest" in notice for notice in notices)


@pytest.mark.parametrize("level", [0, 1, 2])
def test_ksplat(level):
    sections = [random_frame(150, 2), random_frame(70, 1, seed=1)]
    expected = concatenate(sections)
    expected = replace(expected, sh_dc=expected.sh_dc.clip(-1.7725, 1.7725))
    limits = {"positions": 4e-5, "rotations": 0.001, "scales": 0.001, "sh_rest": 0.003} if level else {}
    assert_close(parse_frame(ksplat(sections, level), "a.ksplat"), expected, alphas=0.002, sh_dc=0.007, **limits)


def test_a_damaged_ksplat_gives_a_frame_or_one_line():
    data, refusals = ksplat([random_frame(70, 1)], 1), 0
    changed = [
        data[:at] + bytes([value]) + data[at + 1 :]
        for at in [*range(44), *range(4096, 4140), *range(5120, 5128)]
        for value in (0, 255)
    ]
    for copy in [*changed, data[:100], data[:4200], data[:-1]]:
        try:
            assert len(parse_frame(copy, "a.ksplat")) <= 70
        except InputError as error:
            refusals += str(error).startswith("a.ksplat: ")
    assert refusals > 20


def test_a_zero_quaternion_of_a_splat_file_stays_zero():
    assert not parse_frame(struct.pack("<6f8B", *[1] * 10, *[128] * 4), "a.splat").rotations.any()
