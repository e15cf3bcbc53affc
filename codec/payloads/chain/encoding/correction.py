"""Finds the price of a bit at which a span has the quality that was asked for, by looking."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import log10
from typing import NamedTuple

import numpy as np

from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder
from gsseq.codec.rendering.psnr import WEAK_FRAME, SquaredError, shortfalls

Errors = Mapping[int, SquaredError]

USUAL_SLOPE = 0.85
"""Decibels of error for a decibel of price."""
FARTHEST = 15.0
"""In decibels of price. An error that such a change does not cure has another cause."""
MOST_BOOST = 12.0
_LEAST_ERROR_SHARE = 0.4
"""Of the target error: what coding may add, however much of it pruning has taken."""


@dataclass(frozen=True)
class Correction:
    """In decibels. It holds about as well at any quality."""

    price: float = 0.0
    boosts: Mapping[int, float] = field(default_factory=dict)
    """By frame, for those that come out far below the others."""


class Trial(NamedTuple):
    encoders: list[SliceEncoder]
    """As they stand after the span."""
    errors: Errors


def coding_psnr(psnr: float, floor: SquaredError) -> float:
    """What the coding alone must reach, for the whole to have `psnr`."""
    return psnr - 10 * log10(max(1 - 10 ** ((psnr - floor.psnr_covered) / 10), _LEAST_ERROR_SHARE))


def correct(
    code: Callable[[Correction], Trial],
    correction: Correction,
    psnr: float,
    floor: SquaredError,
    tolerances: Sequence[float],
) -> tuple[Correction, Trial]:
    """Codes again while the PSNR of what coding adds to `floor` misses by more than the next of `tolerances`."""
    trial, tried = code(correction), list[tuple[float, float]]()
    for tolerance in tolerances:
        total = sum(trial.errors.values(), SquaredError())
        if not total.covered or not total.rgb:
            break
        miss, slope = -10 * log10(max(total.rgb - floor.rgb, 0.05 * total.rgb) / total.covered) - psnr, USUAL_SLOPE
        boosts = dict(correction.boosts)
        for frame, shortfall in shortfalls(trial.errors).items():
            boosts[frame] = min(boosts.get(frame, 0) + shortfall - WEAK_FRAME / 2, MOST_BOOST)
        if tried and abs(correction.price - tried[-1][0]) > 0.5:
            slope = float(np.clip((tried[-1][1] - miss) / (correction.price - tried[-1][0]), 0.4, 1.2))
        tried.append((correction.price, miss))
        price = float(np.clip(correction.price + miss / slope, -FARTHEST, FARTHEST))
        if (abs(miss) <= tolerance or price == correction.price) and boosts == correction.boosts:
            break
        trial = code(correction := Correction(price, boosts))
    return correction, trial
