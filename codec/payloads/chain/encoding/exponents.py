"""Chooses whether an attribute of a picture gets a list of residuals, and at which steps."""

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.goals import Goal
from gsseq.codec.payloads.chain.encoding.lookahead import channels_that_matter
from gsseq.codec.payloads.chain.encoding.sparse import typical_level
from gsseq.codec.payloads.chain.encoding.steps import STEP_OFFSETS, suited_levels
from gsseq.codec.payloads.chain.encoding.weights import MATCHED, total_weights
from gsseq.codec.payloads.chain.model.headers import LayerHeader
from gsseq.codec.payloads.chain.model.integers import Ints
from gsseq.codec.rendering.fast_math import fast_kernel, rough_log2

_f32 = np.float32
_COST_OF_A_LIST = 60.0
_SAMPLE = 512
_TRIED_LEVELS = np.arange(-30, 7)
_TRIED_LOSSES = (np.exp2(_TRIED_LEVELS / 4) * MATCHED / 12).astype(np.float32)
"""In bits, of rounding a value at a step that is so many levels above the one that suits it."""
_COARSER = 1
"""In levels. Most changes are one step, and those that are worth coding lie beyond it."""
_LOG2_SHORTFALL = _f32(0.057)


def residual_header(goal: Goal, costs: Floats, levels: Ints) -> LayerHeader | None:
    """With the exponent that suits the rows that are likely to be coded. None if too few are."""
    channels = channels_that_matter(goal.attribute, goal.targets.shape[1])
    rows = np.flatnonzero(costs > 4 + 2 * channels)
    if float(costs[rows].sum()) - len(rows) * (4 + channels) < _COST_OF_A_LIST:
        return None
    sample = rows[:: len(rows) // _SAMPLE + 1]
    weights = total_weights(goal.attribute, np.take(goal.weights, sample, axis=0), goal.gains[sample])
    wishes = np.subtract(suited_levels(weights), levels[sample], dtype=np.float32)
    middle = np.sort(wishes)[len(wishes) // 2]
    cheapest = _cheapest_try(np.exp2(((middle - wishes) / 4).clip(-30, 30)), costs[sample], _f32(channels))
    exponent = float(middle + _TRIED_LEVELS[cheapest] + _COARSER + STEP_OFFSETS[goal.attribute])
    return LayerHeader(min(max(round(exponent), -256), 256), typical_level(rows, levels))


@fast_kernel
def _cheapest_try(weights: Floats, costs: Floats, channels: np.float32) -> int:
    """`weights` are multiples of the middle one. A row whose step is far too coarse is left as it is."""
    cheapest, least = 0, np.inf
    for number in range(len(_TRIED_LOSSES)):
        total = _f32(0)
        for row in range(len(costs)):
            loss = _TRIED_LOSSES[number] * weights[row]
            bits = _f32(0.5) * (rough_log2(_f32(1) + costs[row] / (channels * loss)) + _LOG2_SHORTFALL)
            coded = _f32(3) + channels * (loss + bits)
            total += coded if coded < costs[row] else costs[row]
        if total < least:
            cheapest, least = number, float(total)
    return cheapest
