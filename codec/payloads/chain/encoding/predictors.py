"""Fits the linear predictors of new rows to a sample of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.payloads.chain.encoding.births import Newborn
from gsseq.codec.payloads.chain.encoding.targets import stretched
from gsseq.codec.payloads.chain.model.births import (
    CLASS_SHIFT,
    HEAD_COLOUR,
    HEAD_COLOUR_CLASS,
    HEAD_GEOMETRY_CLASS,
    HEAD_OPACITY,
    LONGEST,
    MIDDLE,
    SHORTEST,
)
from gsseq.codec.payloads.chain.model.chains import Graph
from gsseq.codec.payloads.chain.model.headers import (
    COLOUR,
    DETAIL,
    HEAD_CHANNELS,
    OPACITY,
    SCALE,
    PredictorHeader,
    SliceHeader,
    within_bounds,
)
from gsseq.codec.payloads.chain.model.integers import OPACITY_KNEE

Reals = NDArray[Any]
"""Floats of either width. A header rounds them."""

_SAMPLE = 2000


def fit_predictors(header: SliceHeader, graph: Graph, newborn: Newborn) -> PredictorHeader:
    """For a slice's first rows, which are all the rows of `graph` so far."""
    count = len(newborn.head)
    rows = np.unique(np.linspace(count // 50, count - 1, _SAMPLE).astype(np.int64))
    family = np.column_stack([rows, graph.parents[rows]])
    weights = graph.weights[rows, :, None] / 256
    head = newborn.head[family].astype(np.float64)
    head_steps, detail_steps = _steps(header, head)
    return within_bounds(
        PredictorHeader(
            *_fit_head(head, head_steps, weights),
            *_fit_details(newborn.targets[DETAIL][family].astype(np.float32), detail_steps, weights.astype(np.float32)),
        )
    )


def _steps(header: SliceHeader, head: Reals) -> tuple[Reals, Reals]:
    classes = head[..., [HEAD_GEOMETRY_CLASS, HEAD_COLOUR_CLASS]] / (1 << CLASS_SHIFT)
    geometry, colour = (classes * header.class_steps).transpose(2, 0, 1)
    exponents, bases = np.full(head.shape, 8.0 * CLASS_SHIFT), header.birth_exponents
    exponents[..., LONGEST:HEAD_OPACITY] = bases[SCALE] + np.minimum(geometry, header.level_caps[SCALE])[..., None]
    exponents[..., HEAD_OPACITY] = bases[OPACITY] + np.minimum(geometry, header.level_caps[OPACITY])
    exponents[..., HEAD_COLOUR:] = bases[COLOUR] + colour[..., None]
    return np.exp2(exponents / 8), np.exp2((bases[DETAIL] + colour[..., None]) / 8).astype(np.float32)


def _survey(values: Reals, weights: Reals) -> tuple[Reals, Reals]:
    """The parents' mean and spread."""
    mean = (values[:, 1:] * weights).sum(axis=1)
    return mean, (np.abs(values[:, 1:] - mean[:, None]) * weights).sum(axis=1)


def _fit_head(head: Reals, steps: Reals, weights: Reals) -> tuple[Reals, ...]:
    # The decoder sees quantised values only, so the fit must too.
    seen = np.rint(head / steps) * steps
    mean, spread = _survey(seen, weights)
    wanted, own_steps = head[:, 0].copy(), steps[:, 0]
    knots = np.linspace(-(2**20), 2**20, 2**13 + 1)
    wanted[:, SHORTEST] = np.interp(wanted[:, MIDDLE] - wanted[:, SHORTEST], stretched(knots, OPACITY_KNEE), knots)
    features = np.column_stack([mean, seen[:, 0]])
    centre = features.mean(axis=0)
    gains, biases, residuals = np.zeros((HEAD_CHANNELS, 2 * HEAD_CHANNELS)), np.zeros(HEAD_CHANNELS), wanted.copy()
    for channel in range(HEAD_CHANNELS):
        used = slice(0, HEAD_CHANNELS + channel)
        doubt = spread[:, channel] + spread[:, channel].mean() + own_steps[:, channel] / 2
        gains[channel, used] = np.rint(256 * _regress(features[:, used] - centre[used], wanted[:, channel], doubt))
        residuals[:, channel] -= features @ gains[channel] / 256
        biases[channel] = np.average(residuals[:, channel], weights=doubt**-2)
    own_gains = gains[:, HEAD_CHANNELS:][np.tril_indices(HEAD_CHANNELS, -1)]
    return gains[:, :HEAD_CHANNELS], own_gains, biases, *_fit_sizes(np.abs(residuals - biases), spread, own_steps)


def _regress(features: Reals, wanted: Reals, doubt: Reals) -> Reals:
    """Least squares in units of each row's `doubt`, with gains too small to matter drawn to zero."""
    weighted = np.column_stack([features, np.full(len(wanted), 1e6)]) / doubt[:, None]
    normal = np.einsum("ni,nj->ij", weighted, weighted)
    normal += np.diag(1e-9 * np.diag(normal) + 20.0)
    return np.linalg.solve(normal, np.einsum("ni,n->i", weighted, wanted / doubt))[:-1]


def _fit_line(x: Reals, y: Reals, weights: Reals, low: float, high: float) -> tuple[Reals, Reals]:
    """For each column, the intercept and the slope, which is a whole number of sixteenths."""
    total = weights.sum(axis=0)
    mean_x, mean_y = (weights * x).sum(axis=0) / total, (weights * y).sum(axis=0) / total
    centred = weights * (x - mean_x)
    slope = (centred * (y - mean_y)).sum(axis=0) / ((centred * (x - mean_x)).sum(axis=0) + total)
    slope = np.rint(16 * slope.clip(low, high))
    return mean_y - slope / 16 * mean_x, slope


def _fit_sizes(sizes: Reals, spread: Reals, steps: Reals) -> tuple[Reals, Reals]:
    typical = sizes.mean(axis=0) + 1
    floors, slopes = _fit_line(spread, sizes, (spread + typical + steps / 2) ** -2, 0, 2)
    return 8 * np.log2(np.maximum(floors, np.maximum(typical / 16, 1))), slopes


def _fit_details(details: Reals, steps: Reals, weights: Reals) -> tuple[Reals, ...]:
    parents = (np.rint(details / steps) * steps)[:, 1:]
    mean = (parents * weights).sum(axis=1)
    spread = np.abs(parents - mean[:, None]).mean(axis=1)
    wanted, own_steps = details[:, 0], steps[:, 0]
    biases, gains = _fit_line(mean, wanted, (spread + spread.mean(axis=0) + own_steps / 2) ** -2, 0, 1)
    return gains, biases, *_fit_sizes(np.abs(wanted - biases - gains / 16 * mean), spread, own_steps)
