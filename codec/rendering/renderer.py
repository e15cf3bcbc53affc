"""Pictures of Gaussians. The job count never changes a bit of one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.compositing import (
    BAND_HEIGHT,
    COLOUR_PLANES,
    blank_band,
    blend_band,
    copy_colours,
    list_bands,
)
from gsseq.codec.rendering.projection import Projection, project
from gsseq.codec.workers import Workers

ALPHA_CAP = 0.999
"""That of gsplat 1.5. Later versions, like the reference trainer, use 0.99."""


def render(
    gaussians: Gaussians, camera: Camera, workers: Workers | None = None, *, alpha_cap: float = ALPHA_CAP
) -> Floats:
    """(height, width, 3) RGB on black. Values may exceed 1."""
    return Raster(project(gaussians, camera, workers), camera, alpha_cap).picture(workers)


class Band(NamedTuple):
    """The arguments of a kernel that walks one band of a picture from front to back."""

    splats: Floats
    members: NDArray[np.int32]
    top: int
    rows: int
    alpha_cap: float
    tiles: Floats
    blends: Rows


class Raster:
    """The visible Gaussians from front to back, and which of them touch each band of the picture."""

    def __init__(self, projection: Projection, camera: Camera, alpha_cap: float = ALPHA_CAP) -> None:
        self.order = projection.front_to_back()
        self.splats = np.take(projection.table, self.order, axis=0)
        self.camera, self._alpha_cap = camera, float(alpha_cap)
        self._blank = blank_band(camera.width)
        sizes = np.zeros(-(-camera.height // BAND_HEIGHT), np.int64)
        list_bands(self.splats, camera.height, sizes, np.empty(0, np.int32))
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self._members = np.empty(self._starts[-1], np.int32)
        list_bands(self.splats, camera.height, self._starts.copy(), self._members)

    def blank_picture(self) -> Floats:
        return np.empty((self.camera.height, self.camera.width, 3), np.float32)

    def picture(self, workers: Workers | None = None) -> Floats:
        picture = self.blank_picture()
        (workers or Workers()).map(lambda number: self._draw(number, picture), range(len(self._starts) - 1))
        return picture

    def drawn_bands(self, picture: Floats) -> Iterator[Band]:
        """Draws each band into `picture`, and gives it for a second walk, with the finished colours in its tiles."""
        for number in range(len(self._starts) - 1):
            drawn, band = self._draw(number, picture), self._band(number)
            band.tiles[:, COLOUR_PLANES] = drawn.tiles[:, COLOUR_PLANES]
            yield band

    def _draw(self, number: int, picture: Floats) -> Band:
        band = self._band(number)
        blend_band(*band)
        copy_colours(band.tiles, picture[band.top : band.top + band.rows])
        return band

    def _band(self, number: int) -> Band:
        top, members = number * BAND_HEIGHT, self._members[self._starts[number] : self._starts[number + 1]]
        rows, blends = min(BAND_HEIGHT, self.camera.height - top), np.zeros(len(self._blank), np.int64)
        return Band(self.splats, members, top, rows, self._alpha_cap, self._blank.copy(), blends)
