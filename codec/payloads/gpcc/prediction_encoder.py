"""Chooses each point's predictor and takes the residuals."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import Bytes
from gsseq.bitstream.jit import kernel
from gsseq.codec.payloads.gpcc.contexts import Integers
from gsseq.codec.payloads.gpcc.prediction import BLEND, Neighbours, predict

# Rough costs in eighths of a bit.
_RESIDUAL_COSTS = np.rint(12 * np.log2(1 + np.arange(4096))).astype(np.int16)
_MODE_COSTS = np.array([0, 12, 16, 0])


@kernel
def _choose(
    rows: NDArray[np.int64], weights: NDArray[np.int64], values: Integers, modes: Bytes, residuals: Integers
) -> None:
    for row in range(1, len(values)):
        best, least = 0, 1 << 30
        for mode in range(BLEND + 1):
            cost = _MODE_COSTS[mode]
            for channel in range(values.shape[1]):
                error = abs(int(values[row, channel]) - predict(values, rows, weights, row, mode, channel))
                cost += _RESIDUAL_COSTS[min(error, len(_RESIDUAL_COSTS) - 1)]
            if cost < least:
                best, least = mode, cost
            if least == 0:
                break
        modes[row] = best
        for channel in range(values.shape[1]):
            residuals[row, channel] -= predict(values, rows, weights, row, best, channel)


def choose_predictions(neighbours: Neighbours, values: Integers) -> tuple[Bytes, Integers]:
    """One mode for all channels of each point, and the residuals that it leaves."""
    modes, residuals = np.zeros(len(values), np.uint8), values.copy()
    _choose(neighbours.rows, neighbours.weights, values, modes, residuals)
    return modes, residuals
