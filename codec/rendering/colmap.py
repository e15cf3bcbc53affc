"""The cameras and images files of a COLMAP model, as text or binary. Faults raise ValueError."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from gsseq.codec.rendering.camera import Camera, checked_camera

# In the order of their ids: name, number of focal lengths, number of parameters.
_MODELS = (
    ("SIMPLE_PINHOLE", 1, 3),
    ("PINHOLE", 2, 4),
    ("SIMPLE_RADIAL", 1, 4),
    ("RADIAL", 1, 5),
    ("OPENCV", 2, 8),
    ("OPENCV_FISHEYE", 2, 8),
    ("FULL_OPENCV", 2, 12),
    ("FOV", 2, 5),
    ("SIMPLE_RADIAL_FISHEYE", 1, 4),
    ("RADIAL_FISHEYE", 1, 5),
    ("THIN_PRISM_FISHEYE", 2, 12),
    ("RAD_TAN_THIN_PRISM_FISHEYE", 2, 16),
    ("SIMPLE_DIVISION", 1, 4),
    ("DIVISION", 2, 5),
    ("SIMPLE_FISHEYE", 1, 3),
    ("FISHEYE", 2, 4),
    ("EUCM", 2, 6),
    ("EQUIRECTANGULAR", 0, 2),
)
_OBSERVATION_BYTES = 24


class Lens(NamedTuple):
    size: tuple[float, float]
    intrinsics: tuple[float, ...]


class View(NamedTuple):
    name: str
    pose: tuple[float, ...]
    """World to camera: a quaternion in w, x, y, z order, then a translation."""
    lens: Lens


def camera(view: View) -> Camera:
    from scipy.spatial.transform import Rotation  # Slow to import, and only this format needs it.

    to_world = Rotation.from_quat([*view.pose[1:4], view.pose[0]]).as_matrix().T
    return checked_camera(view.lens.size, view.lens.intrinsics, to_world, -to_world @ view.pose[4:])


def text_views(cameras: str, images: str) -> list[View]:
    """Sorted by image name, as the reference trainer sorts them."""
    lenses, views = {}, []
    for where, fields in _records(cameras, "cameras.txt"):
        if len(fields) < 4:
            raise ValueError(f"{where} should be CAMERA_ID MODEL WIDTH HEIGHT PARAMS")
        lens_id, width, height, *parameters = _floats([fields[0], *fields[2:]], where)
        lenses[lens_id] = _lens(fields[1], width, height, parameters)
    after_image = False
    for where, fields in _records(images, "images.txt"):
        # The line after an image's holds its observations in threes. Editors drop it when it is empty.
        if after_image and len(fields) % 3 == 0 and fields[-1].lstrip("-").isdigit():
            after_image = False
            continue
        if len(fields) < 10:
            raise ValueError(f"{where} should be IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME")
        *pose, lens_id = _floats(fields[1:9], where)
        views.append(_view(" ".join(fields[9:]), pose, lens_id, lenses))
        after_image = True
    return sorted(views)


def binary_views(cameras: bytes, images: bytes) -> list[View]:
    """Sorted by image name."""
    lenses, views = {}, []
    reader = _Reader(cameras, "cameras.bin")
    for _ in range(reader.take("Q")[0]):
        lens_id, model, width, height = reader.take("IIQQ")
        name, _, count = _MODELS[model] if model < len(_MODELS) else (f"number {model}", 0, 0)
        lenses[float(lens_id)] = _lens(name, width, height, list(reader.take(f"{count}d")))
    reader = _Reader(images, "images.bin")
    for _ in range(reader.take("Q")[0]):
        _, *pose, lens_id = reader.take("I7dI")
        views.append(_view(reader.name(), [*pose], lens_id, lenses))
        reader.advance(reader.take("Q")[0] * _OBSERVATION_BYTES)
    return sorted(views)


def _lens(model: str, width: float, height: float, parameters: list[float]) -> Lens:
    for name, focal_lengths, count in _MODELS:
        if name == model:
            if not focal_lengths:
                raise ValueError(f"an {name} camera has no pinhole view")
            if len(parameters) != count:
                raise ValueError(f"a {name} camera has {count} parameters, not {len(parameters)}")
            return Lens((width, height), (parameters[0], *parameters[focal_lengths - 1 : focal_lengths + 2]))
    raise ValueError(f"camera model {model} is unknown")


def _view(name: str, pose: list[float], lens_id: float, lenses: dict[float, Lens]) -> View:
    if lens_id not in lenses:
        raise ValueError(f"image {name!r} uses camera {lens_id:g}, which the model does not list")
    return View(name, tuple(pose), lenses[lens_id])


def _records(text: str, name: str) -> Iterator[tuple[str, list[str]]]:
    for number, line in enumerate(text.splitlines(), 1):
        if (fields := line.split()) and not fields[0].startswith("#"):
            yield f"line {number} of {name}", fields


def _floats(fields: list[str], where: str) -> list[float]:
    try:
        return [float(field) for field in fields]
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


class _Reader:
    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name, self._offset = data, name, 0

    def advance(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self._offset:
            raise ValueError(f"{self._name} is cut short or is not COLMAP's")
        self._offset += size
        return self._data[self._offset - size : self._offset]

    def take(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", self.advance(struct.calcsize(f"<{layout}")))

    def name(self) -> str:
        name = self.advance(self._data.find(b"\0", self._offset) - self._offset)
        self.advance(1)
        return name.decode(errors="replace")
