"""Fits one offset for each chain, so that what pruning has left looks like the input.

An offset is the same in every frame, so it adds nothing to the changes that a codec must send, and cannot flicker.
"""

from collections.abc import Callable, Sequence

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.linking.chained import ChainedFrames, Chains
from gsseq.codec.rendering.fast_math import fast_kernel
from gsseq.codec.rendering.gradients import GROWTH, LOGIT, MOVE, PARAMETERS, TINT, TURN, gradient
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.codec.rendering.renderer import render
from gsseq.codec.viewing.survey import Look
from gsseq.codec.workers import Workers

VIEWS_PER_STEP = 2
_RATES = np.repeat([0.004, 0.01, 0.025, 0.08, 0.02], [3, 3, 3, 1, 3]).astype(np.float32)
"""About the change in a step, by the columns of a gradient. That of position is in the Gaussian's own size."""
_BOLDNESS, _MOST_HASTE = 0.7, 2.0
_MOMENTUM, _MEMORY = 0.8, 0.97
_DAMPING = 0.4
"""As a share of the usual gradient. A chain whose own is far smaller hardly moves."""

_f32 = np.float32


def with_offsets(frame: Gaussians, offsets: Floats) -> Gaussians:
    """`offsets` has a line for each row, with the columns of a gradient."""
    (w, x, y, z), (a, b, c) = frame.rotations.T, offsets[:, TURN:GROWTH].T * _f32(0.5)
    with np.errstate(all="ignore"):
        turn = -x * a - y * b - z * c, w * a + y * c - z * b, w * b - x * c + z * a, w * c + x * b - y * a
        return Gaussians(
            frame.positions + offsets[:, MOVE:TURN],
            frame.rotations + np.column_stack(turn),
            frame.scales + offsets[:, GROWTH : GROWTH + frame.scales.shape[1]],
            frame.opacities + offsets[:, LOGIT],
            frame.sh_dc + offsets[:, TINT:],
            frame.sh_rest,
        )


class Refit:
    """Adam, on views that are each used once. So the error on a step's views is that of views it has not seen."""

    def __init__(
        self,
        take: ChainedFrames,
        reference_at: Callable[[int], Gaussians],
        sizes: Floats,
        pixels: float,
        workers: Workers,
    ) -> None:
        self._take, self._reference_at, self._workers = take, reference_at, workers
        self._sizes, self._pixels = sizes, pixels
        self.kept = np.ones(take.chain_count, np.bool_)
        self.offsets, self._means, self._squares = np.zeros((3, take.chain_count, PARAMETERS), np.float32)
        self._counts = np.zeros(take.chain_count, np.float32)

    def frame(self, number: int) -> tuple[Gaussians, Chains]:
        """As it stands now, and the chain of each row."""
        rows = np.flatnonzero(self.kept[self._take.chains[number]])
        chains = self._take.chains[number][rows]
        return with_offsets(self._take.drawn(number).take(rows), np.take(self.offsets, chains, axis=0)), chains

    def step(self, looks: Sequence[Look], rate: float) -> SquaredError:
        """Gives the error before the step."""

        def pull(look: Look) -> tuple[Chains, Floats, SquaredError]:
            camera, (frame, chains) = look.camera.sampled(self._pixels), self.frame(look.frame)
            reference = render(self._reference_at(look.frame), camera)
            picture, gradients = gradient(frame, camera, reference)
            return chains, gradients, squared_error(reference, picture)

        total, error = np.zeros_like(self.offsets), SquaredError()
        for chains, gradients, own_error in self._workers.map(pull, looks):
            total[chains] += gradients
            error += own_error
        total[:, MOVE:TURN] *= self._sizes[:, None]
        sample = np.abs(total[:: len(total) // 4096 + 1])
        damping = _DAMPING * np.nan_to_num(sample).sum(axis=0) / np.maximum(np.count_nonzero(sample, axis=0), 1)
        moves = np.zeros_like(total)
        promise = _adam(
            total, _RATES, (damping + 1e-20).astype(np.float32), self._means, self._squares, self._counts, moves
        )
        # Neighbours all answer the same error, so a step may only promise to remove a share of it (Polyak's rule).
        moves *= _f32(rate * min(_BOLDNESS * error.rgb / 2 / (promise + 1e-30), _MOST_HASTE))
        moves[:, MOVE:TURN] *= self._sizes[:, None]
        self.offsets -= moves
        return error


@fast_kernel
def _adam(
    gradients: Floats, rates: Floats, damping: Floats, means: Floats, squares: Floats, counts: Floats, moves: Floats
) -> float:
    """Gives the fall in error that the gradient promises. A chain that the views did not see is left as it is."""
    promise = 0.0
    for chain in range(len(gradients)):
        length = _f32(0)
        for k in range(PARAMETERS):
            length += abs(gradients[chain, k])
        if not 0 < length < 1e15:
            continue
        counts[chain] += 1
        memory = max(_f32(1 - _MEMORY), _f32(1) / counts[chain])
        for k in range(PARAMETERS):
            pull = gradients[chain, k]
            means[chain, k] += _f32(1 - _MOMENTUM) * (pull - means[chain, k])
            squares[chain, k] += memory * (pull * pull - squares[chain, k])
            rate = rates[k] / (np.sqrt(squares[chain, k]) + damping[k])
            moves[chain, k], promise = rate * means[chain, k], promise + rate * pull * pull
    return promise
