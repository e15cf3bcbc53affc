"""The planes that share a run's chains out among slices."""

from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.model.headers import MAX_ROWS, MAX_SLICES, colour_channels
from gsseq.codec.payloads.chain.model.integers import Ints, Longs
from gsseq.codec.payloads.concatenation.slicing import longest_axis, slice_rows

DEFAULT_SLICE_SIZE = 125_000
"""Rows in a slice's first frame. Smaller slices stay in the cache, but each must learn its own statistics."""
_MOST_VALUES_ON_ONE_CORE = 1_500_000


@dataclass(frozen=True)
class Cuts:
    axis: int
    starts: Floats
    """Where each slice but the first begins."""
    first_owners: Longs
    """The slice of each row of the first frame. Rows on a plane are shared out, so that coincident ones are too."""

    @property
    def count(self) -> int:
        return len(self.starts) + 1

    def slices_of(self, positions: Floats, rows: Ints) -> Longs:
        return np.asarray(np.searchsorted(self.starts, positions[rows, self.axis], side="right"))


def choose_cuts(positions: Floats, sh_degree: int, slice_size: int | None) -> Cuts:
    """Slices of near-equal count along the longest axis, none of them empty."""
    count = min(-(-len(positions) // min(slice_size or DEFAULT_SLICE_SIZE, MAX_ROWS // 8)), MAX_SLICES)
    if slice_size is None and len(positions) * (11 + colour_channels(sh_degree)) > _MOST_VALUES_ON_ONE_CORE:
        count = max(count, 2)
    owners = np.zeros(len(positions), np.int64)
    if count < 2:
        return Cuts(0, np.empty(0, np.float32), owners)
    # An even number keeps two cores busy to the end.
    count += count % 2 if slice_size is None else 0
    axis, slices = longest_axis(positions), slice_rows(positions, -(-len(positions) // count))
    for number, rows in enumerate(slices):
        owners[rows] = number
    return Cuts(axis, np.array([positions[rows, axis].min() for rows in slices[1:]]), owners)
