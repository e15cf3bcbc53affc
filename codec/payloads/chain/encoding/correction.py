"""Finds the price of a bit at which a span has the quality that was asked for: by a model first, then by looking."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import log10
from typing import NamedTuple

import numpy as np

from gsseq.codec.payloads.chain.encoding.lookahead import channels_that_matter, look_ahead
from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.weights import LEAST_POSITION, LEAST_WEIGHTS, MATCHED, Weigher
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, COLOUR, POSITION
from gsseq.codec.rendering.psnr import WEAK_FRAME, SquaredError, shortfalls

Errors = Mapping[int, SquaredError]

_SAMPLE = 2048
_USUAL_SLOPE = 0.85
"""Decibels of error for a decibel of price."""
_ROUNDING_LOSS = MATCHED / 12
"""What the error of a value that is coded at a step that suits it costs, in bits."""
_FARTHEST = 15.0
"""In decibels of price. An error that such a change does not cure has another cause."""
_MOST_BOOST = 12.0
_LEAST_ERROR_SHARE = 0.4
"""Of the target error: what coding may add, however much of it pruning has taken."""


@dataclass(frozen=True)
class Correction:
    """In decibels. It holds about as well at any quality."""

    price: float = 0.0
    boosts: Mapping[int, float] = field(default_factory=dict)
    """By frame, for those that came out far below the others."""


UNCORRECTED = Correction()


class Trial(NamedTuple):
    encoders: list[SliceEncoder]
    """As they stand after the span."""
    errors: Errors


def modelled_price(sources: Sequence[Source], weigher_of: Callable[[Source, float], Weigher], psnr: float) -> float:
    """In decibels, as the model of the first span of a run has it."""
    rows, frames = sum(source.row_count for source in sources), sources[0].length + 1 + sources[0].frames_to_come
    samples = [source.sample(_SAMPLE // len(sources) + 64) for source in sources]
    price = -psnr - 10 * log10(4 * rows / frames**0.5)
    for _ in range(3):
        loss = sum(
            _loss(sample, weigher_of(sample, price)) * source.row_count / sample.row_count
            for source, sample in zip(sources, samples, strict=True)
        )
        miss = price + 10 * log10(loss / frames + 1e-3) + psnr
        price -= float(np.clip(miss / _USUAL_SLOPE, -_FARTHEST, _FARTHEST))
        if abs(miss) < 1:
            break
    return price


def _loss(source: Source, weigher: Weigher) -> float:
    """A value's error is that of rounding, or its own spread if that costs less."""
    outlook = look_ahead(source, weigher)
    loss = outlook.loss * (1 + source.frames_to_come / max(source.length, 1))
    for attribute in ATTRIBUTES:
        values = source.targets[0][attribute]
        if attribute < COLOUR:
            least = weigher.of(0)[:, LEAST_POSITION] if attribute == POSITION else LEAST_WEIGHTS[attribute]
            spread = _ROUNDING_LOSS / least
        else:
            spread = np.square(np.subtract(values, values[source.neighbours[:, 1]], dtype=np.float32)).sum(axis=1)
            spread /= 2 * max(values.shape[1], 1)
        costs = outlook.peaks[attribute].astype(np.float64) * spread
        losses = _ROUNDING_LOSS * costs / (costs + _ROUNDING_LOSS)
        loss += channels_that_matter(attribute, values.shape[1]) * float(losses.sum())
    return loss


def coding_psnr(psnr: float, floor: SquaredError) -> float:
    """What the coding alone must reach, for the whole to have `psnr`."""
    return psnr - 10 * log10(max(1 - 10 ** ((psnr - floor.psnr_covered) / 10), _LEAST_ERROR_SHARE))


def correct(
    code: Callable[[Correction], Trial], psnr: float, floor: SquaredError, tolerances: Sequence[float]
) -> tuple[Correction, Trial]:
    """Codes again while the PSNR of what coding adds to `floor` misses by more than the next of `tolerances`."""
    correction, tried = UNCORRECTED, list[tuple[float, float]]()
    trial = code(correction)
    for tolerance in tolerances:
        total = sum(trial.errors.values(), SquaredError())
        if not total.covered or not total.rgb:
            break
        miss, slope = -10 * log10(max(total.rgb - floor.rgb, 0.05 * total.rgb) / total.covered) - psnr, _USUAL_SLOPE
        boosts = dict(correction.boosts)
        for frame, shortfall in shortfalls(trial.errors).items():
            boosts[frame] = min(boosts.get(frame, 0) + shortfall - WEAK_FRAME / 2, _MOST_BOOST)
        if tried and abs(correction.price - tried[-1][0]) > 0.5:
            slope = float(np.clip((tried[-1][1] - miss) / (correction.price - tried[-1][0]), 0.4, 1.2))
        tried.append((correction.price, miss))
        price = float(np.clip(correction.price + miss / slope, -_FARTHEST, _FARTHEST))
        if (abs(miss) <= tolerance or price == correction.price) and boosts == correction.boosts:
            break
        trial = code(correction := Correction(price, boosts))
    return correction, trial
