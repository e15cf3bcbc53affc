"""Pictures of Gaussians, and each Gaussian's share in them. The job count never changes a bit of either."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.compositing import BAND_HEIGHT, blank_band, blend_band, copy_colours, list_bands
from gsseq.codec.rendering.projection import project
from gsseq.codec.workers import Workers

ALPHA_CAP = 0.999
"""That of gsplat 1.5. Later versions, like the reference trainer, use 0.99."""


def render(
    gaussians: Gaussians, camera: Camera, workers: Workers | None = None, *, alpha_cap: float = ALPHA_CAP
) -> Floats:
    """(height, width, 3) RGB on black. Values may exceed 1."""
    bands = _Bands(gaussians, camera, workers, alpha_cap)
    image = np.empty((camera.height, camera.width, 3), np.float32)

    def draw(band: int) -> None:
        tiles = bands.blend(band, np.empty(0, np.float32))
        copy_colours(tiles, image[band * BAND_HEIGHT : (band + 1) * BAND_HEIGHT])

    (workers or Workers()).map(draw, range(bands.count))
    return image


def blending_weights(gaussians: Gaussians, camera: Camera, workers: Workers | None = None) -> Floats:
    """(N,) sums over all pixels of (alpha * transmittance) ** 2."""
    bands = _Bands(gaussians, camera, workers, ALPHA_CAP)
    energies = np.zeros(len(bands.members), np.float32)
    (workers or Workers()).map(lambda band: bands.blend(band, energies[bands.span(band)]), range(bands.count))
    weights = np.zeros(len(gaussians), np.float32)
    weights[bands.order] = np.bincount(bands.members, energies, len(bands.order))
    return weights


class _Bands:
    """The visible Gaussians from front to back, and which of them touch each band of the picture."""

    def __init__(self, gaussians: Gaussians, camera: Camera, workers: Workers | None, alpha_cap: float) -> None:
        projection = project(gaussians, camera, workers)
        self.order = projection.front_to_back()
        self.count = -(-camera.height // BAND_HEIGHT)
        self._splats = np.take(projection.table, self.order, axis=0)
        self._height, self._alpha_cap = camera.height, float(alpha_cap)
        self._blank = blank_band(camera.width)
        sizes = np.zeros(self.count, np.int64)
        list_bands(self._splats, camera.height, sizes, np.empty(0, np.int32))
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self.members = np.empty(self._starts[-1], np.int32)
        list_bands(self._splats, camera.height, self._starts.copy(), self.members)

    def span(self, band: int) -> slice:
        return slice(self._starts[band], self._starts[band + 1])

    def blend(self, band: int, energies: Floats) -> Floats:
        top, tiles = band * BAND_HEIGHT, self._blank.copy()
        rows, blends = min(BAND_HEIGHT, self._height - top), np.zeros(len(tiles), np.int64)
        blend_band(self._splats, self.members[self.span(band)], top, rows, self._alpha_cap, tiles, blends, energies)
        return tiles
