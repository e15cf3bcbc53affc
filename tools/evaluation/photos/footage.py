"""One camera's captured pictures, as arrays like the renderer's."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np
from PIL import Image

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.camera import Camera
from gsseq.tools.evaluation.extras import require

_ASPECT_SLACK = 0.02


class Footage(Protocol):
    def photo(self, frame: int, camera: Camera) -> Floats:
        """At the camera's size. Frames must be asked for in rising order."""


class Stills:
    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths

    def photo(self, frame: int, camera: Camera) -> Floats:
        path = self._paths[frame]
        try:
            with Image.open(path) as image:
                return _like_a_render(image, camera, path)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            raise InputError(f"{path}: cannot be read as a picture: {error}") from None


class Film:
    def __init__(self, path: Path) -> None:
        require(f"reading {path}", "video", "av")
        self._path = path
        self._images = enumerate(self._decoded())

    def photo(self, frame: int, camera: Camera) -> Floats:
        for number, image in self._images:
            if number == frame:
                return _like_a_render(image, camera, self._path)
        raise InputError(f"{self._path}: ends before frame {frame}")

    def _decoded(self) -> Iterator[Image.Image]:
        import av

        try:
            with av.open(self._path) as film:
                for stream in film.streams.video[:1]:
                    yield from (Image.fromarray(frame.to_ndarray(format="rgb24")) for frame in film.decode(stream))
        except av.FFmpegError as error:
            raise InputError(f"{self._path}: cannot be read as a film: {error.strerror}") from None


def _like_a_render(image: Image.Image, camera: Camera, path: Path) -> Floats:
    """On black, and reduced to the camera's size. Enlarging would invent detail, so it is refused."""
    sizes = f"{path}: is {image.width} x {image.height}, and its camera {camera.width} x {camera.height}"
    if abs(image.width * camera.height / (image.height * camera.width) - 1) > _ASPECT_SLACK:
        raise InputError(f"{sizes}, which is another shape")
    if image.width + 1 < camera.width:
        raise InputError(f"{sizes}; render smaller with --scale")
    if image.mode.startswith(("I", "F")):
        raise InputError(f"{path}: is grey with more than 8 bits; give colour pictures, or 8-bit ones")
    on_black = Image.alpha_composite(Image.new("RGBA", image.size, "black"), image.convert("RGBA")).convert("RGB")
    reduced = on_black.resize((camera.width, camera.height), Image.Resampling.LANCZOS)
    return np.asarray(reduced, np.float32) / np.float32(255)
