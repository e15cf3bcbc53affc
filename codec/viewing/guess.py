"""Guesses what a survey would find, without rendering."""

from math import log

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.geometry.outliers import distinct_sample
from gsseq.codec.linking.chained import ChainedFrames
from gsseq.codec.rendering.extent import drawn_sample, extent_of
from gsseq.codec.rendering.stage import AROUND, SIDE
from gsseq.codec.viewing.exposure import exposure
from gsseq.codec.viewing.fineness import log_small_size
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.viewing.survey import Survey
from gsseq.codec.workers import Workers

_SMALL_SIZE_IN_PIXELS = 1.7
_SMALL_SIZES_PER_SWEEP_PIXEL = 6.0
# A guess is less sure than a measurement, so each clue counts with a power below one. Large Gaussians hide more.
_SIZE_POWER, _ENERGY_POWER, _GEOMETRY_POWER, _CONTRAST_POWER = -0.46, 0.4, 0.62, 0.3
_LEAST_CLUE, _LEAST_AREA = 0.003, 0.01
_ENERGY = 0.1
"""The sum of all rows' ENERGY in a usual frame, with room for what a survey's model misses."""
_CONTRAST = 0.12
"""The sum of their CONTRAST, as a multiple of that and of the root of the contrast that the sweep finds."""
_OUTWARD = np.array([1, 1, 2.5], np.float32)
"""CONTRAST, EDGE and FRINGE as multiples of the first."""
_SWAPS = 0.012


def guess(take: ChainedFrames, workers: Workers) -> Survey:
    middle = len(take.frames) // 2
    frame, chains = take.frames[middle], take.chains[middle]
    sample = distinct_sample(frame.positions)
    log_small = log_small_size(frame, sample)
    display_pixel = extent_of(drawn_sample(frame, 2048)).radius * AROUND.distance / (AROUND.focal * SIDE)
    log_pixel = np.clip(log(display_pixel), log_small - 3, log_small - log(_SMALL_SIZE_IN_PIXELS))
    log_pixels = np.full(take.chain_count + 1, log_pixel, np.float32)
    clues = np.stack(exposure(frame, _SMALL_SIZES_PER_SWEEP_PIXEL * np.exp(log_small), workers)) + np.float32(
        _LEAST_CLUE
    )
    exposed, contrast = by_chain = np.empty((2, take.chain_count + 1), np.float32)
    by_chain[:] = np.quantile(clues[:, sample], 0.7, axis=1, keepdims=True)
    by_chain[:, chains] = clues
    sizes, rows = _largest_footprints(take, log_pixels) ** _SIZE_POWER, chains[sample]
    areas = footprints(frame.scales[sample], frame.opacities[sample], log_pixels[rows])

    def with_sum(shares: Floats, total: float) -> Floats:
        """A few giants must not set the steps of all the others."""
        own = shares[rows] * areas
        return shares * np.float32(total / len(frame) / np.minimum(own, np.quantile(own, 0.999)).mean())

    usual_contrast = float(np.average(contrast[rows], weights=exposed[rows])) ** 0.5
    energies = with_sum(sizes * exposed**_ENERGY_POWER, _ENERGY)
    contrasts = with_sum(
        sizes * exposed**_GEOMETRY_POWER * contrast**_CONTRAST_POWER, _ENERGY * _CONTRAST * usual_contrast
    )
    shares = np.column_stack([energies, np.outer(contrasts, _OUTWARD)])
    return Survey(shares[:-1], log_pixels[:-1], np.zeros((take.chain_count, 3), np.float32), _SWAPS)


def _largest_footprints(take: ChainedFrames, log_pixels: Floats) -> Floats:
    areas, last = np.zeros(take.chain_count + 1, np.float32), tuple[int, ...]()
    for frame, chains in zip(take.frames, take.chains, strict=True):
        if last != (last := (id(frame.scales), id(frame.opacities), id(chains))):
            areas[chains] = np.maximum(areas[chains], footprints(frame.scales, frame.opacities, log_pixels[chains]))
    return areas + np.float32(_LEAST_AREA)
