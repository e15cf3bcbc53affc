"""Estimates how often each attribute of a chain must be coded in a span."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.model.integers import Doubles
from gsseq.codec.payloads.chain.model.schedule import schedule

_SAMPLE = 2048
# For each attribute, a change that is about worth coding at a middling quality; position is in the row's own size.
_NOTICEABLE = np.array([0.05, 0.05, 0.05, 0.05, 0.04, 0.04])


def liveliness(span: LinkedFrames) -> Doubles:
    """For each attribute: 1, plus the mean number of pictures in which it departs from plain interpolation."""
    counts = np.ones(len(_NOTICEABLE))
    if not span.length:
        return counts
    chains = np.flatnonzero((span.rows_of_chains(0) >= 0) & (span.rows_of_chains(span.length) >= 0))
    chains = chains[:: len(chains) // _SAMPLE + 1]
    if not len(chains):
        return counts
    samples = [frame.take(span.rows_of_chains(number)[chains]) for number, frame in enumerate(span.frames)]
    tracks = [_comparable(sample, samples[0]) for sample in samples]
    for step in schedule(span.length):
        share = (step.frame - step.earlier) / max(step.later - step.earlier, 1)
        for attribute, (now, earlier, later) in enumerate(zip(*(tracks[k] for k in step[:3]), strict=True)):
            squares = np.square((now - earlier - share * (later - earlier)) / _NOTICEABLE[attribute])
            counts[attribute] += (squares / (squares + 1)).sum() / max(squares.size, 1)
    return counts


def _comparable(sample: Gaussians, first: Gaussians) -> list[Floats | Doubles]:
    size = np.exp(np.median(first.scales, axis=1, keepdims=True).astype(np.float64).clip(-60, 60))
    rotations = sample.rotations.astype(np.float64)
    rotations *= np.copysign(2 / np.linalg.norm(rotations, axis=1), (rotations * first.rotations).sum(axis=1))[:, None]
    alphas = 0.5 * np.tanh(sample.opacities / 2)
    return [sample.scales, alphas, sample.positions / size, rotations, sample.sh_dc, sample.sh_rest[:, :3]]
