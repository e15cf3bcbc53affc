"""How much an error in each chain's geometry, and in its colour, changes the picture.

Importance is a (2, N) array of multiples of the mean in a run's first frame. Steps follow its inverse square root.
"""

from collections.abc import Sequence

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.chain.encoding.exposure import exposure
from gsseq.codec.payloads.chain.encoding.grid import Grid
from gsseq.codec.payloads.chain.encoding.scene_mean import scene_mean
from gsseq.codec.payloads.chain.encoding.seen import look
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.steps import LEAST_IMPORTANCE
from gsseq.codec.payloads.chain.model.integers import Doubles, Ints
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.workers import Workers

# For geometry and for colour, the powers of: opacity, the longest and the middle size, exposure and contrast.
# They start from regressions of rendered sensitivities on these five, and were then tuned for rate.
_POWERS = np.array(
    [
        [1.15, 0.98, 0.4, 0.6, 0.4],
        [1.15, 0.65, 0.8, 0.45, 0],
    ],
    np.float32,
)
_LEAST_EXPOSURE, _LEAST_CONTRAST = 0.003, 0.003
_USUAL_EXPOSURE, _USUAL_CONTRAST = 0.3, 0.05
_LARGEST = 100
_FRAMES_PER_GUESS = 16

# With cameras. What they do not see keeps a share of its guessed importance, for the sake of other views.
_GUESSED_SHARES = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_FLATTENING = 0.9
_BOOST = 1.15
"""It keeps other views at about the PSNR that the same quality gives without cameras."""
_COLOUR_IN_GEOMETRY = 0.1
"""Even where a Gaussian has the colour of what is behind it, moving it may change the order of blending."""
_FRAMES_PER_LOOK = 6


class Weigher:
    def __init__(self, grid: Grid, cameras: Sequence[Camera], workers: Workers) -> None:
        self._grid, self._cameras, self._workers = grid, cameras, workers
        self._means: dict[str, Floats] = {}
        self._doubt: float | None = None
        self.sh_metric: Doubles | None = None

    @property
    def has_used_cameras(self) -> bool:
        return self._doubt is not None

    def chain_importance(self, linked: LinkedFrames, birth_frames: Ints) -> Floats:
        """The mean over some of the frames in which each chain lives."""
        total, samples = np.zeros((2, linked.chain_count), np.float32), np.zeros(linked.chain_count, np.float32)
        count = linked.length // (_FRAMES_PER_LOOK if self._cameras else _FRAMES_PER_GUESS) + 1
        sampled = [linked.held((2 * k + 1) * (linked.length + 1) // (2 * count)) for k in range(count)]
        share = self._workers.shared_among(count)
        guesses = self._workers.map(lambda each: self._guess(each[0], *exposure(each[0], self._grid, share)), sampled)
        for (frame, chains), guess in zip(sampled, guesses, strict=True):
            weighed = self._of_frame(frame, self._normalised("guess", guess, frame))
            for sums, importance in zip(total, weighed, strict=True):
                sums[chains] += importance
            samples[chains] += 1
        missed = np.flatnonzero(samples == 0)
        for number in np.unique(birth_frames[missed]):
            chains = missed[birth_frames[missed] == number]
            brief = linked.frames[number].take(linked.rows_of_chains(number)[chains])
            total[:, chains] = self._normalised("guess", self._guess(brief, _USUAL_EXPOSURE, _USUAL_CONTRAST), brief)
        total /= np.maximum(samples, 1)
        return total

    def _of_frame(self, frame: Gaussians, guess: Floats) -> Floats:
        if not self._cameras:
            return guess
        seen = look(frame, self._cameras, self._workers)
        if not seen.halves.any():
            return guess
        if self._doubt is None:
            self._doubt = doubt = _doubt_in_cameras(seen.halves, guess)
            self.sh_metric = (1 - doubt) * seen.sh_metric + doubt * np.eye(len(seen.sh_metric))
        measured = self._normalised("seen", seen.halves.sum(axis=0), frame)
        measured[0] += _COLOUR_IN_GEOMETRY * (measured[1] - measured[0])
        return np.asarray((measured + self._doubt * (guess - measured)) ** _FLATTENING * _BOOST, np.float32)

    def _guess(self, frame: Gaussians, exposed: Floats | float, contrast: Floats | float) -> Floats:
        x, y, z = frame.scales.T
        longest = np.maximum(np.maximum(x, y), z)
        middle = np.maximum(np.minimum(x, y), np.minimum(np.maximum(x, y), z))
        blur = np.float32(self._grid.log_blur)
        logarithms = (
            -np.log(1 + np.exp(-frame.opacities.clip(-30, 30))),
            *(np.log(1 + np.exp(2 * (size - blur).clip(-20, 15))) / 2 for size in (longest, middle)),
            np.log(exposed + _LEAST_EXPOSURE, dtype=np.float32),
            np.log(contrast + _LEAST_CONTRAST, dtype=np.float32),
        )
        terms = (powers[:, None] * logarithm for powers, logarithm in zip(_POWERS.T, logarithms, strict=True))
        return np.asarray(np.exp(sum(terms)), np.float32)

    def _normalised(self, kind: str, importance: Floats, frame: Gaussians) -> Floats:
        if kind not in self._means:
            self._means[kind] = scene_mean(importance, frame, self._grid) + 1e-30
        return np.asarray(np.minimum(importance / self._means[kind], _LARGEST), np.float32)


def _doubt_in_cameras(halves: Floats, guess: Floats) -> float:
    """The share of the guess with which each half of the cameras best serves the other half."""
    means = halves.mean(axis=2, keepdims=True, dtype=np.float64)
    if not means.all():
        return _GUESSED_SHARES[-1]
    measured = np.minimum(halves / means, _LARGEST)

    def cost(share: float) -> float:
        """Twice the bits of a value at a fixed error, but for a constant."""
        assumed = np.maximum(measured + share * (guess - measured), LEAST_IMPORTANCE)
        return float(np.log((measured[::-1] / assumed).mean(axis=2)).mean() + np.log(assumed).mean())

    return min(_GUESSED_SHARES, key=cost)
