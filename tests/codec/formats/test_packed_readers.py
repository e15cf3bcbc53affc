"""One known Gaussian, written out field by field in the variants that our writers never produce."""

import gzip
import io
import json
import struct
import zipfile

import numpy as np
import pytest
from PIL import Image
from splat_files import assert_close, assert_same_values, damaged_copies, ply_element, ply_file

from gsseq.bitstream.errors import InputError
from gsseq.codec import encode
from gsseq.codec.formats.reading import parse_frame, read_frame
from gsseq.codec.gaussians import Gaussians


def gaussian(position, rotation, scale, opacity, sh_dc, sh_rest=()):
    arrays = [np.float32([values]) for values in (position, rotation, scale, opacity, sh_dc)]
    return Gaussians(*arrays, np.float32(sh_rest).reshape(1, -1, 3))


def old_spz(version, rotation, extension=b""):
    header = struct.pack("<4sIIBBBB", b"NGSP", version, 1, 1, 8, 2 if extension else 0, 0)
    position = b"\x00\x01\x00" + b"\x00\xfe\xff" + b"\x80\x00\x00"
    others = bytes([255, 0, 255, 51, 160, 144, 128])
    return gzip.compress(header + position + others + rotation + bytes([192] * 9) + extension)


def test_spz_version_2_is_turned_into_ply_axes():
    frame = parse_frame(old_spz(2, bytes([204, 153, 153])), "a.spz")
    sh_rest = [[-0.5] * 3, [-0.5] * 3, [0.5] * 3]
    assert_close(
        frame, gaussian([1, 2, -0.5], [0.56**0.5, 0.6, -0.2, -0.2], [0, -1, -2], 12, [-10 / 3, 10 / 3, -2], sh_rest)
    )


def test_spz_version_3_with_the_axes_of_ply():
    extensions = struct.pack("<II3s", 7, 3, b"abc") + struct.pack("<III", 0xADBE0003, 4, 6)
    frame = parse_frame(old_spz(3, struct.pack("<I", 3 << 30 | 1023 << 10), extensions), "a.spz")
    assert_close(frame, gaussian([1, -2, 0.5], [1, 0, -1, 0], [0, -1, -2], 12, [-10 / 3, 10 / 3, -2], [0.5] * 9))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (old_spz(1, bytes(3)), "version 1 is not supported"),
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


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return file.getvalue()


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
