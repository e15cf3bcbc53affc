import json
import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gsseq.bitstream.errors import InputError
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.camera_files import read_cameras

CAMERAS = [look_at(eye, (0, 0.2, 0), (0, -1, 0), 64, 48, 70.0) for eye in ((1, -1, -3), (-2, 0.5, 1), (0.3, 2, 2))]


def trainer_entries():
    lens = {"width": 64, "height": 48, "fx": 70, "fy": 70}
    return [lens | {"position": c.position.tolist(), "rotation": c.rotation.T.tolist()} for c in CAMERAS]


def transforms(**lens):
    frames = []
    for camera in CAMERAS:
        right, down, forward = camera.rotation
        matrix = np.vstack([np.column_stack([right, -down, -forward, camera.position]), (0, 0, 0, 1)])
        frames.append({"file_path": "é.png", "transform_matrix": matrix.tolist()})
    return json.dumps({"w": 64, "h": 48, "frames": frames} | lens, indent=1, ensure_ascii=False)


def colmap_poses():
    """Last image first."""
    for number, camera in reversed(list(enumerate(CAMERAS))):
        x, y, z, w = Rotation.from_matrix(camera.rotation).as_quat()
        yield number, (w, x, y, z, *(-camera.rotation @ camera.position))


def colmap_text(observations="1.5 2.5 -1 3 4 17\n"):
    images = "".join(f"{n} {' '.join(map(str, pose))} 7 view {n}.png\n{observations}" for n, pose in colmap_poses())
    return {"images.txt": "# Image list\n" + images, "cameras.txt": "# Cameras\n7 SIMPLE_RADIAL 64 48 70 32 24 0.01\n"}


def colmap_binary():
    images = b"".join(
        struct.pack("<I7dI", n, *pose, 7) + b"%d.png\0" % n + struct.pack("<Qddq", 1, 1.5, 2.5, -1)
        for n, pose in colmap_poses()
    )
    cameras = struct.pack("<QIIQQ4d", 1, 7, 1, 64, 48, 70, 70, 32, 24)
    return {"images.bin": struct.pack("<Q", 3) + images, "cameras.bin": cameras}


def written(folder, files):
    """The path of the first file."""
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


def assert_are_the_cameras(cameras):
    for actual, expected in zip(cameras, CAMERAS, strict=True):
        for field, value in vars(expected).items():
            np.testing.assert_allclose(getattr(actual, field), value, atol=1e-9)


TEXT_FILES = {
    "trainer": {"cameras.json": json.dumps(trainer_entries(), indent=1)},
    "nerfstudio": {"transforms.json": transforms(fl_x=70, fl_y=70, cx=32, cy=24)},
    "field of view": {"transforms.json": transforms(camera_angle_x=2 * np.arctan(32 / 70))},
    "colmap": colmap_text(),
    "colmap without observations": colmap_text("\n"),
    "colmap without their lines": colmap_text(""),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("kind", TEXT_FILES)
def test_text_files_as_any_editor_saves_them(tmp_path, kind, encoding):
    for ending in ("\n", "\r\n"):
        files = {name: text.replace("\n", ending).encode(encoding) for name, text in TEXT_FILES[kind].items()}
        assert_are_the_cameras(read_cameras(written(tmp_path, files)))


def test_binary_colmap_by_file_or_folder(tmp_path):
    model = tmp_path / "sparse" / "0"
    model.mkdir(parents=True)
    written(model, colmap_binary())
    for path in (model / "cameras.bin", model, tmp_path):
        assert_are_the_cameras(read_cameras(path))


@pytest.mark.parametrize("files", [colmap_text(), colmap_binary()], ids=["text", "binary"])
def test_colmap_names_in_any_case(tmp_path, files):
    (images, views), (cameras, lenses) = files.items()
    first = written(tmp_path, {images[:-3] + images[-3:].upper(): views, cameras.title(): lenses})
    for path in (first, tmp_path / cameras.title(), tmp_path):
        assert_are_the_cameras(read_cameras(path))


def test_poses_bounds(tmp_path):
    rows = []
    for camera in CAMERAS:
        right, down, forward = camera.rotation
        rows.append([*np.column_stack([down, right, -forward, camera.position, (48, 64, 70)]).ravel(), 0.1, 9])
    np.save(tmp_path / "poses_bounds.npy", rows)
    assert_are_the_cameras(read_cameras(tmp_path / "poses_bounds.npy"))
    np.save(tmp_path / "other.npy", np.zeros((3, 15)))
    with pytest.raises(InputError, match="17 floats"):
        read_cameras(tmp_path / "other.npy")


def changed(**fields):
    entries = trainer_entries()
    entries[1] = {key: value for key, value in (entries[1] | fields).items() if value is not None}
    return {"cameras.json": json.dumps(entries)}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"cameras.json": "[{"}, "not valid JSON at line 1"),
        ({"cameras.json": "[]"}, "no cameras"),
        ({"package.json": '{"name": 1}'}, "neither a list of cameras"),
        ({"frame.ply": "ply\n"}, "not a camera file"),
        (changed(fx=None), "camera 1 has no 'fx'"),
        (changed(fx="wide"), "'fx' is \"wide\""),
        (changed(fy=-3), "focal length"),
        (changed(width=10**9), "whole numbers from 1"),
        (changed(position=[0, float("nan"), 0]), "position must be 3 finite"),
        (changed(rotation=np.ones((3, 3)).tolist()), "not orthonormal"),
        (changed(rotation=np.diag([1, 1, -1]).tolist()), "reflection"),
        ({"transforms.json": transforms()}, "no 'fl_x'"),
        ({"images.txt": colmap_text()["images.txt"]}, "cameras.txt: No such file"),
        (colmap_text() | {"cameras.txt": "8 PINHOLE 64 48 70 70 32 24"}, "uses camera 7"),
        (colmap_text() | {"cameras.txt": "7 PINHOLE 64 48 70 32 24"}, "4 parameters, not 3"),
        (colmap_text() | {"cameras.txt": "7 PINHOLE 64 48 70,5 70 32 24"}, "line 1 of cameras.txt"),
        (colmap_binary() | {"images.bin": colmap_binary()["images.bin"][:-5]}, "images.bin is cut short"),
    ],
)
def test_wrong_file_is_refused_with_the_cause(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_cameras(written(tmp_path, files))
    assert str(tmp_path) in str(refusal.value)


def colmap_with_lens(kind, number, name, parameters):
    if kind == "text":
        return colmap_text() | {"cameras.txt": f"7 {name} 64 48 {' '.join(map(str, parameters))}"}
    return colmap_binary() | {
        "cameras.bin": struct.pack(f"<QIIQQ{len(parameters)}d", 1, 7, number, 64, 48, *parameters)
    }


@pytest.mark.parametrize("kind", ["text", "binary"])
@pytest.mark.parametrize(
    "lens",
    [
        (12, "SIMPLE_DIVISION", [70, 32, 24, 0.1]),
        (13, "DIVISION", [70, 70, 32, 24, 0.1]),
        (14, "SIMPLE_FISHEYE", [70, 32, 24]),
        (15, "FISHEYE", [70, 70, 32, 24]),
        (16, "EUCM", [70, 70, 32, 24, 0.5, 1]),
    ],
    ids=lambda lens: lens[1],
)
def test_the_models_of_colmap_4(tmp_path, kind, lens):
    assert_are_the_cameras(read_cameras(written(tmp_path, colmap_with_lens(kind, *lens))))


@pytest.mark.parametrize("kind", ["text", "binary"])
def test_an_equirectangular_camera_is_refused_by_name(tmp_path, kind):
    with pytest.raises(InputError, match="EQUIRECTANGULAR camera has no pinhole view"):
        read_cameras(written(tmp_path, colmap_with_lens(kind, 17, "EQUIRECTANGULAR", [64, 48])))
