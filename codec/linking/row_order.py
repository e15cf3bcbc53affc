"""Links between frames whose rows mostly keep their order."""

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.features import FEATURES, Arrays, load_features
from gsseq.codec.linking.gain import GainModel, link_gain
from gsseq.codec.linking.tree import Indices

# Rows of the previous frame that are tried when the expected one does not fit.
_REACH = 12
# Trust grows with each clear link and falls with each other row. It vouches for weak links where they are expected.
_MOST_TRUST, _ENOUGH_TRUST = 16, 8
_WEAK_GAIN = 4
# After this many rows without a link, only one row in so many looks beyond the expected one.
_PATIENCE = 32


def link_in_order(previous: Arrays, current: Arrays, model: GainModel) -> tuple[Indices, Indices]:
    """Each current row's source and each previous row's target, or -1."""
    sources, targets = np.full(len(current[0]), -1, np.int32), np.full(len(previous[0]), -1, np.int32)
    _walk(previous, current, model, sources, targets, np.empty((2, FEATURES), np.float32))
    return sources, targets


@kernel
def _walk(
    previous: Arrays, current: Arrays, model: GainModel, sources: Indices, targets: Indices, pair: Floats
) -> None:
    last_source, misses, trust = -1, 0, _ENOUGH_TRUST
    for row in range(len(sources)):
        load_features(current, row, pair, 1)
        source, best = -1, model.clear
        # The rows missed since the last link were either replaced in place or inserted.
        for attempt in range(2 + _REACH if misses < _PATIENCE or misses % _PATIENCE == 0 else 1):
            candidate = last_source + 1 + misses if attempt == 0 else row if attempt == 1 else last_source + attempt - 1
            if candidate >= len(targets) or targets[candidate] >= 0:
                continue
            load_features(previous, candidate, pair, 0)
            gain = link_gain(model, pair[0], pair[1])
            if gain >= best:
                source, best = candidate, gain
                if attempt == 0 and gain >= 2 * model.clear:
                    break
            elif attempt == 0 and trust >= _ENOUGH_TRUST and gain >= _WEAK_GAIN:
                source = candidate
        trust = min(trust + 1, _MOST_TRUST) if best > model.clear else max(trust - 1, 0)
        if source < 0:
            misses += 1
        else:
            sources[row], targets[source] = source, row
            last_source, misses = source, 0
