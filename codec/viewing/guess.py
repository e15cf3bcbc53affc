"""Guesses what a survey would find, without rendering."""

from math import log

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.geometry.outliers import distinct_sample
from gsseq.codec.linking.chained import ChainedFrames
from gsseq.codec.viewing.exposure import exposure
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.viewing.survey import Survey
from gsseq.codec.workers import Workers

_SMALL_SIZE_IN_PIXELS = 1.7
_SWEEP_PIXEL = 10.0
_SIZE_POWERS = np.array([-0.35, -0.35], np.float32)
_EXPOSURE_POWERS = np.array([0.5, 0.6], np.float32)
_CONTRAST_POWER = 0.4
_CONTRAST = 0.03
_FLOOR = 0.003
_OUTWARD = np.array([1, 1.2, 2.5], np.float32)
"""CONTRAST, EDGE and FRINGE as multiples of the first. Gaussians show more at their rims than at their centres."""
_ENERGY = 0.4
"""The sum of squared blending weights in a usual pixel."""
_LEAST_AREA = 0.01
_SWAPS = 0.02


def guess(take: ChainedFrames, workers: Workers) -> Survey:
    middle = len(take.frames) // 2
    frame, chains = take.frames[middle], take.chains[middle]
    sample = distinct_sample(frame.positions)
    # Trainers stop splitting near the size of a pixel, so the small Gaussians tell how large one is.
    log_pixel = np.clip(np.quantile(frame.scales[sample].max(axis=1), 0.1) - log(_SMALL_SIZE_IN_PIXELS), -60, 60)
    log_pixels = np.full(take.chain_count + 1, log_pixel, np.float32)
    exposed, contrast = exposure(frame, _SWEEP_PIXEL * np.exp(log_pixel), workers)
    known = np.stack([exposed + _FLOOR, contrast + _FLOOR])
    known[1] /= np.median(known[1, sample])
    found = np.empty((2, take.chain_count + 1), np.float32)
    found[:] = np.quantile(known[:, sample], 0.7, axis=1, keepdims=True)
    found[:, chains] = known
    shares = _areas(take, log_pixels) ** _SIZE_POWERS[:, None] * found[0] ** _EXPOSURE_POWERS[:, None]
    areas = footprints(frame.scales[sample], frame.opacities[sample], log_pixels[chains[sample]])
    sums = shares[:, chains[sample]] * areas
    shares *= (
        _ENERGY
        / 3
        / len(frame)
        / np.minimum(sums, np.quantile(sums, 0.99, axis=1, keepdims=True)).mean(axis=1, keepdims=True)
    )
    contrasts = np.outer(shares[1] * _CONTRAST * found[1] ** _CONTRAST_POWER, _OUTWARD)
    table = np.column_stack([shares[0], contrasts])[:-1].astype(np.float32)
    return Survey(table, log_pixels[:-1], np.zeros((take.chain_count, 3), np.float32), _SWAPS)


def _areas(take: ChainedFrames, log_pixels: Floats) -> Floats:
    """Each chain's largest footprint."""
    areas, last = np.zeros(take.chain_count + 1, np.float32), tuple[int, ...]()
    for frame, chains in zip(take.frames, take.chains, strict=True):
        if last != (last := (id(frame.scales), id(frame.opacities), id(chains))):
            areas[chains] = np.maximum(areas[chains], footprints(frame.scales, frame.opacities, log_pixels[chains]))
    return areas + np.float32(_LEAST_AREA)
