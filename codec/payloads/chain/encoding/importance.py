"""How much an error in each chain's geometry and in its colour changes the picture."""

from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.encoding.grid import Grid, sample_of
from gsseq.codec.payloads.chain.encoding.knobs import K
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames

# For geometry and for colour: the powers of opacity and of size that importance follows.
_OPACITY_POWERS = np.array([K("ga", 0.8), K("ca", 1.2)], np.float32)
_SIZE_POWERS = np.array([K("gs", 1.3), K("cs", 1.5)], np.float32)
_LONG_AXIS_SHARE = K("las", 0.6)
_LARGEST = K("imax", 64.0)
_SAMPLED_FRAMES = 5


def _log_guess(scales: Floats, opacities: Floats, grid: Grid) -> Floats:
    x, y, z = scales.T
    longest = np.maximum(np.maximum(x, y), z)
    middle = np.maximum(np.minimum(x, y), np.minimum(np.maximum(x, y), z))
    blurred = [
        0.5 * np.log1p(np.exp(2 * (scale - np.float32(grid.log_blur)).clip(-20, 20))) for scale in (longest, middle)
    ]
    size = _LONG_AXIS_SHARE * blurred[0] + (1 - _LONG_AXIS_SHARE) * blurred[1]
    log_alpha = -np.log1p(np.exp(-opacities.clip(-30, 30)))
    return _OPACITY_POWERS[:, None] * log_alpha + _SIZE_POWERS[:, None] * size


@dataclass(frozen=True)
class Guess:
    """Importance from opacity and size alone, as (2, N) multiples of the mean in a run's first frame."""

    grid: Grid
    log_means: Floats

    @classmethod
    def fitted_to(cls, frame: Gaussians, grid: Grid) -> "Guess":
        rows = sample_of(len(frame))
        logs = _log_guess(frame.scales[rows], frame.opacities[rows], grid).astype(np.float64)
        capped = np.minimum(logs, np.quantile(logs, 0.995, axis=1, keepdims=True))
        return cls(grid, np.log(np.exp(capped).mean(axis=1, keepdims=True)).astype(np.float32))

    def __call__(self, scales: Floats, opacities: Floats) -> Floats:
        return np.exp(
            np.minimum(_log_guess(scales, opacities, self.grid) - self.log_means, np.log(np.float32(_LARGEST)))
        )


def chain_importance(span: LinkedFrames, birth_frames: np.ndarray, guess: Guess) -> Floats:
    """(2, chains): the mean over some of the frames in which each chain lives."""
    total, samples = np.zeros((2, span.chain_count), np.float32), np.zeros(span.chain_count, np.float32)
    seen = set()
    for number in np.unique(np.linspace(0, span.length, _SAMPLED_FRAMES).round().astype(int)):
        frame, rows = span.frames[number], span.rows_of_chains(number)[:-1]
        identity = (id(frame.scales), id(frame.opacities), id(span.chains[number]))
        if identity not in seen:
            seen.add(identity)
            total += np.take(guess(frame.scales, frame.opacities), rows, axis=1) * (rows >= 0)
            samples += rows >= 0
    missed = np.flatnonzero(samples == 0)
    for number in np.unique(birth_frames[missed]):
        chains = missed[birth_frames[missed] == number]
        frame, rows = span.frames[number], span.rows_of_chains(number)[chains]
        total[:, chains] = guess(frame.scales[rows], frame.opacities[rows])
    return total / np.maximum(samples, 1)
