"""Pictures of Gaussians, and each Gaussian's share in them. The job count never changes a bit of either."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.compositing import (
    BAND_HEIGHT,
    COLOUR_PLANES,
    blank_band,
    blend_band,
    copy_colours,
    list_bands,
)
from gsseq.codec.rendering.projection import project
from gsseq.codec.workers import Workers

ALPHA_CAP = 0.999
"""That of gsplat 1.5. Later versions, like the reference trainer, use 0.99."""
_NONE = np.empty(0, np.float32)


def render(
    gaussians: Gaussians, camera: Camera, workers: Workers | None = None, *, alpha_cap: float = ALPHA_CAP
) -> Floats:
    """(height, width, 3) RGB on black. Values may exceed 1."""
    bands = _Bands(gaussians, camera, workers, alpha_cap)
    image = np.empty((camera.height, camera.width, 3), np.float32)

    def draw(band: int) -> None:
        tiles = bands.blend(band)
        copy_colours(tiles, image[band * BAND_HEIGHT : (band + 1) * BAND_HEIGHT])

    (workers or Workers()).map(draw, range(bands.count))
    return image


def blending_weights(gaussians: Gaussians, camera: Camera, workers: Workers | None = None) -> Floats:
    """(N,) sums over all pixels of (alpha * transmittance) ** 2."""
    bands = _Bands(gaussians, camera, workers, ALPHA_CAP)
    energies = np.zeros(len(bands.members), np.float32)
    (workers or Workers()).map(lambda band: bands.blend(band, energies[bands.span(band)]), range(bands.count))
    return bands.totals(energies)


def sensitivities(gaussians: Gaussians, camera: Camera) -> tuple[Floats, Floats]:
    """The picture's summed squared error for a unit change in each Gaussian's log opacity, and in one of its colours.

    The first also tells how much its place and shape matter; the second is its blending weight.
    """
    bands = _Bands(gaussians, camera, None, ALPHA_CAP)
    energies, contrasts = np.zeros((2, len(bands.members)), np.float32)
    for band in range(bands.count):
        bands.blend(band, energies[bands.span(band)], contrasts[bands.span(band)], behind=bands.blend(band))
    return bands.totals(contrasts), bands.totals(energies)


class _Bands:
    """The visible Gaussians from front to back, and which of them touch each band of the picture."""

    def __init__(self, gaussians: Gaussians, camera: Camera, workers: Workers | None, alpha_cap: float) -> None:
        projection = project(gaussians, camera, workers)
        self.order = projection.front_to_back()
        self._gaussians = len(gaussians)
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

    def totals(self, shares: Floats) -> Floats:
        """For each Gaussian, the sum of its members' shares."""
        totals = np.zeros(self._gaussians, np.float32)
        totals[self.order] = np.bincount(self.members, shares, len(self.order))
        return totals

    def blend(
        self, band: int, energies: Floats = _NONE, contrasts: Floats = _NONE, behind: Floats | None = None
    ) -> Floats:
        top, tiles = band * BAND_HEIGHT, self._blank.copy()
        if behind is not None:
            tiles[:, COLOUR_PLANES] = behind[:, COLOUR_PLANES]
        rows, blends = min(BAND_HEIGHT, self._height - top), np.zeros(len(tiles), np.int64)
        blend_band(
            self._splats, self.members[self.span(band)], top, rows, self._alpha_cap, tiles, blends, energies, contrasts
        )
        return tiles
