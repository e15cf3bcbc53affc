"""Chooses the weights with which a picture is predicted from its references."""

import numpy as np

from gsseq.codec.payloads.chain.model.headers import BlendHeader, within_bounds
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import Step

_SAMPLE = 1024
_CHANNELS = 4
_OUTLIER_DAMPING = 0.3
_REFERENCE_NOISE = 0.2
"""In squared steps."""
_LEAST_NOISE_SHARE = 1e-13
"""Less would be lost in rounding, and steady motion would make the system singular."""


def fit_blend(
    step: Step, targets: Ints, references: list[Ints], valid: Flags, levels: Ints, exponent: int
) -> BlendHeader:
    """Least squares in units of each row's step, drawn towards plain interpolation as noise in the references asks."""
    stride = len(levels) // _SAMPLE + 1
    rows = np.flatnonzero(valid[: len(levels) : stride]) * stride
    start = references[0][rows, :_CHANNELS].astype(np.float64)
    moves = np.array([values[rows, :_CHANNELS] - start for values in (targets, *references[1:])])
    moves *= np.exp2(-(levels[rows, None] + exponent) / 8)
    plain = np.array([(step.frame - step.earlier) / (step.later - step.earlier), 0])
    # Bits grow with the logarithm of a residual, so the rows that are worst predicted must not decide.
    weights = 1 / (1 + _OUTLIER_DAMPING * ((moves[0] - plain[0] * moves[1]) ** 2).mean(axis=1))
    products = np.einsum("inc,jnc,n->ij", moves, moves, weights)
    noise = _REFERENCE_NOISE * (weights * moves[1].any(axis=1)).sum() * moves.shape[2] + 1
    noise = max(noise, _LEAST_NOISE_SHARE * np.trace(products[1:, 1:]))
    later, third = np.linalg.solve(products[1:, 1:] + noise * np.eye(2), products[0, 1:] + noise * plain)
    return within_bounds(BlendHeader(4 * np.rint(64 * later), 4 * np.rint(64 * third)))
