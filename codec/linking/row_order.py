"""Links between frames whose rows mostly keep their order."""

import numpy as np

from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.features import FEATURES, Arrays, load_features, look_alike
from gsseq.codec.linking.gain import GainModel, link_gain
from gsseq.codec.linking.tree import Indices

# Trust grows with each clear link and falls with each other row. It vouches for weak links where they are expected.
_MOST_TRUST, _ENOUGH_TRUST = 16, 8
_WEAK_GAIN = 4
_PATIENCE = 16
_NEAR_REACH, _FAR_REACH = 8, 8192
# Rows that are sorted by place keep some order by chance. Then most links are jumps, and a search does better.
_MOST_DISORDER = 256


def link_in_order(previous: Arrays, current: Arrays, model: GainModel) -> tuple[Indices, Indices]:
    """Each current row's source and each previous row's target, or -1."""
    sources, targets = np.full(len(current[0]), -1, np.int32), np.full(len(previous[0]), -1, np.int32)
    _walk(previous, current, model, sources, targets, scratch(np.float32, 2, FEATURES))
    return sources, targets


@inline
def _reach(misses: int) -> int:
    """How far from the last link to look. A long run of misses looks ever further and ever more rarely."""
    if misses < _PATIENCE:
        return _NEAR_REACH
    return 0 if misses & (misses - 1) else min(2 * misses, _FAR_REACH)


@kernel
def _walk(
    previous: Arrays, current: Arrays, model: GainModel, sources: Indices, targets: Indices, pair: Floats
) -> None:
    last_source, misses, trust, disorder = -1, 0, _ENOUGH_TRUST, 0
    for row in range(len(sources)):
        expected = last_source + 1 + misses
        unbroken = misses == 0 and trust == _MOST_TRUST and expected < len(targets) and targets[expected] < 0
        if unbroken and model.looks_identify and look_alike(previous, expected, current, row):
            sources[row], targets[expected], last_source = expected, row, expected
            disorder -= 1
            continue
        load_features(current, row, pair, 1)
        source, best, reach = -1, model.clear, _reach(misses)
        # First expect that the rows missed since the last link were replaced in place, then that no row moved.
        for attempt in range(2 + 2 * reach if reach else 1):
            candidate = expected if attempt == 0 else row if attempt == 1 else last_source - reach + attempt - 1
            if not 0 <= candidate < len(targets) or targets[candidate] >= 0:
                continue
            load_features(previous, candidate, pair, 0)
            gain = float(link_gain(model, pair[0], pair[1]))
            if gain > best:
                source, best = candidate, gain
                if attempt == 0 and gain >= 1.5 * model.clear:
                    break
            elif attempt == 0 and trust >= _ENOUGH_TRUST and gain >= _WEAK_GAIN:
                source = candidate
        trust = min(trust + 1, _MOST_TRUST) if best > model.clear else max(trust - 1, 0)
        if source < 0:
            misses += 1
        else:
            sources[row], targets[source] = source, row
            last_source, misses = source, 0
            disorder += -1 if source == expected else 1
            if disorder > _MOST_DISORDER:
                sources[:], targets[:] = -1, -1
                return
