"""Chooses the weights with which a picture is predicted from its references."""

import numpy as np

from gsseq.bitstream.jit import inline, kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.weights import MATCHED, mean_weight
from gsseq.codec.payloads.chain.model.headers import BlendHeader
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import Step

_SAMPLE = 1024
_CHANNELS = 4
_OUTLIER_DAMPING = 0.3
_REFERENCE_NOISE = 0.2
"""In squared steps."""
_LEAST_NOISE_SHARE = 1e-10
"""Less would be lost in rounding, and steady motion would make the system singular."""


def fit_blend(
    step: Step,
    attribute: int,
    targets: Ints,
    references: tuple[Ints, Ints, Ints],
    known: Flags,
    weights: Floats,
    gains: Floats,
) -> BlendHeader:
    """Least squares in units of each row's step, drawn towards plain interpolation as noise in the references asks."""
    share = (step.frame - step.earlier) / (step.later - step.earlier)
    return BlendHeader(*_fit(attribute, targets, *references, known, weights, gains, share))


@kernel
def _fit(
    attribute: int,
    targets: Ints,
    earlier: Ints,
    later: Ints,
    third: Ints,
    known: Flags,
    weights: Floats,
    gains: Floats,
    share: float,
) -> tuple[int, int]:
    channels, noise, sums = min(targets.shape[1], _CHANNELS), 1.0, (0.0, 0.0, 0.0, 0.0, 0.0)
    for row in range(0, len(targets), len(targets) // _SAMPLE + 1):
        if not known[row]:
            continue
        weight, miss, moves = float(mean_weight(weights, row, attribute)) * gains[row] / MATCHED, 0.0, False
        for k in range(channels):
            start = np.float64(earlier[row, k])
            miss += (targets[row, k] - start - share * (later[row, k] - start)) ** 2
            moves |= later[row, k] != earlier[row, k]
        # Bits grow with the logarithm of a residual, so the rows that are worst predicted must not decide.
        say = 1 / (1 + _OUTLIER_DAMPING * weight * miss / channels)
        noise += _REFERENCE_NOISE * channels * say * moves
        for k in range(channels):
            start = np.float64(earlier[row, k])
            wanted, a, b = targets[row, k] - start, later[row, k] - start, third[row, k] - start
            u, v = say * weight * a, say * weight * b
            sums = sums[0] + u * wanted, sums[1] + v * wanted, sums[2] + u * a, sums[3] + u * b, sums[4] + v * b
    to_later, to_third, aa, ab, bb = sums
    noise = max(noise, _LEAST_NOISE_SHARE * (aa + bb))
    aa, bb, to_later = aa + noise, bb + noise, to_later + noise * share
    inverse = 1 / (aa * bb - ab * ab)
    return _in_256ths((to_later * bb - to_third * ab) * inverse), _in_256ths((to_third * aa - to_later * ab) * inverse)


@inline
def _in_256ths(weight: float) -> int:
    return 0 if np.isnan(weight) else 4 * int(np.rint(64 * min(max(weight, -4.0), 4.0)))
