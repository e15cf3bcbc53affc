"""Cameras from the files that trainers and calibration tools write. Lens distortion is ignored."""

import json
import os
from collections.abc import Callable, Iterable
from math import tan
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.rendering import colmap
from gsseq.codec.rendering.camera import Camera, checked_camera

_Entry = TypeVar("_Entry")
_KINDS = "cameras.json, transforms.json, poses_bounds.npy or a COLMAP model"


def read_cameras(path: str | os.PathLike[str]) -> list[Camera]:
    """From a cameras.json, transforms.json or poses_bounds.npy, or from a COLMAP model's folder or a file in it."""
    try:
        cameras = _read(Path(path))
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not cameras:
        raise InputError(f"{path}: holds no cameras")
    return cameras


def _read(path: Path) -> list[Camera]:
    if path.is_dir():
        path = _model_in(path)
    with path.open("rb") as file:
        start = file.read(1024)
    if start.startswith(b"\x93NUMPY"):
        return _each(_llff_poses(path), _llff_camera)
    suffix = path.suffix.lower()
    if suffix == ".json" or (suffix != ".bin" and _text(start).lstrip()[:1] in ("[", "{")):
        return _json_cameras(_text(path.read_bytes()))
    if path.stem.lower() in ("cameras", "images", "points3d") and suffix in (".txt", ".bin"):
        lenses, images = (_in_any_case(path.with_stem(stem)).read_bytes() for stem in ("cameras", "images"))
        if suffix == ".bin":
            return _each(colmap.binary_views(lenses, images), colmap.camera)
        return _each(colmap.text_views(_text(lenses), _text(images)), colmap.camera)
    raise ValueError(f"is not a camera file; give {_KINDS}")


def _model_in(folder: Path) -> Path:
    for below in (".", "0", "sparse", "sparse/0"):
        for name in ("images.bin", "images.txt"):
            if (path := _in_any_case(folder / below / name)).is_file():
                return path
    raise ValueError(f"is a folder without a COLMAP model; give {_KINDS}")


def _in_any_case(path: Path) -> Path:
    """A file whose name differs only in case stands in for one that is missing."""
    if path.exists():
        return path
    return min((other for other in path.parent.glob("*") if other.name.lower() == path.name.lower()), default=path)


def _text(data: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark. Only image names could be in another code page."""
    return data.decode(json.detect_encoding(data), errors="replace")


def _each(entries: Iterable[_Entry], convert: Callable[[_Entry], Camera]) -> list[Camera]:
    cameras = []
    for number, entry in enumerate(entries):
        try:
            cameras.append(convert(entry))
        except KeyError as error:
            raise ValueError(f"camera {number} has no {error}") from None
        except ValueError as error:
            raise ValueError(f"camera {number}: {error}") from None
    return cameras


def _json_cameras(text: str) -> list[Camera]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise ValueError("is nested too deeply to be a camera file") from None
    entries = document.get("frames") if isinstance(document, dict) else document
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError("is neither a list of cameras (cameras.json) nor an object with 'frames' (transforms.json)")
    if isinstance(document, dict):
        return _each((document | entry for entry in entries), _nerfstudio_camera)
    return _each(entries, _trainer_camera)


def _number(entry: dict[str, Any], key: str, default: float | None = None) -> float:
    value = entry[key] if default is None else entry.get(key, default)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"'{key}' is {json.dumps(value)[:40]}, not a number") from None


def _trainer_camera(entry: dict[str, Any]) -> Camera:
    width, height = _number(entry, "width"), _number(entry, "height")
    centre = _number(entry, "cx", width / 2), _number(entry, "cy", height / 2)
    intrinsics = (_number(entry, "fx"), _number(entry, "fy"), *centre)
    return checked_camera((width, height), intrinsics, entry["rotation"], entry["position"])


def _nerfstudio_camera(entry: dict[str, Any]) -> Camera:
    if entry.get("camera_model") == "EQUIRECTANGULAR":
        raise ValueError("an equirectangular camera has no pinhole view")
    width, height = _number(entry, "w"), _number(entry, "h")
    if "fl_x" not in entry and "camera_angle_x" in entry:
        angle = _number(entry, "camera_angle_x")
        fx = width / 2 / tan(angle / 2) if angle > 1e-9 else 0.0
    else:
        fx = _number(entry, "fl_x")
    intrinsics = fx, _number(entry, "fl_y", fx), _number(entry, "cx", width / 2), _number(entry, "cy", height / 2)
    try:
        matrix = np.array(entry["transform_matrix"], np.float64).reshape(-1, 4)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("'transform_matrix' must be 4 x 4 numbers") from None
    # Its axes are right, up and backward.
    return checked_camera((width, height), intrinsics, matrix[:3, :3] * (1, -1, -1), matrix[:3, 3])


def _llff_poses(path: Path) -> Any:
    try:
        table = np.load(path, mmap_mode="r")
    except (ValueError, EOFError):
        raise ValueError("is cut short or does not hold an array of numbers") from None
    if table.ndim != 2 or table.shape[1] != 17 or table.dtype.kind != "f":
        raise ValueError(f"holds {table.dtype} of shape {table.shape}, but poses_bounds.npy has 17 floats a camera")
    return np.array(table[:, :15], np.float64).reshape(-1, 3, 5)


def _llff_camera(pose: Any) -> Camera:
    down, right, backward, position, (height, width, focal) = pose.T
    to_world = np.column_stack([right, down, -backward])
    return checked_camera((width, height), (focal, focal, width / 2, height / 2), to_world, position)
