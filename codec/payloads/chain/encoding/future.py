"""What a span's last picture inherits from the spans to come, which are taken to be like this one."""

from math import ceil

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.linking.chained import Mask

_MOST_SPANS = 16


def future_gains(last_gains: Floats, key_gains: Floats, kept: Floats, known: Mask, spans: float) -> Floats:
    """All gains are what a row inherits, in multiples of its own weight.

    `last_gains` and `key_gains` are those of the span's ends from the pictures between them. `kept` is the chance that
    a row's change over the span is left uncoded if it inherits nothing. It is `known` for the rows alive at both ends.
    """
    if not known.any():
        return np.zeros_like(kept)
    odds = 1 / np.where(known, kept, np.median(kept[known])).clip(1e-9, 1) - 1
    key_gains, gains = np.where(known, key_gains, last_gains), np.zeros_like(kept)
    for number in range(count := min(ceil(spans), _MOST_SPANS)):
        following = 1 + last_gains + gains
        gains = (key_gains + following / (1 + odds * following)) * np.float32(min(spans - count + 1 + number, 1))
    return gains
