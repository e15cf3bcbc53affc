"""A sample of neighbours within one frame. It shows how alike unrelated Gaussians are."""

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.tree import Indices, grow_tree, pick_guides

Pairs = tuple[Rows, Rows]

_SAMPLES = 256


@kernel
def _find_nearest(positions: Floats, cells: Indices, guides: Rows, nearest: Rows, least: Floats) -> None:
    for row in range(len(cells)):
        cell, distance = cells[row], np.float32(0)
        for k in range(3):
            distance += (positions[row, k] - positions[guides[cell], k]) ** 2
        if 0 < distance < least[cell]:
            least[cell], nearest[cell] = distance, row


def neighbour_pairs(positions: Floats, random: np.random.Generator) -> Pairs:
    """Some rows and a close neighbour of each. Coincident rows count once, or a mass of them would set the scale."""
    rows = np.arange(len(positions))
    sample = pick_guides(rows, min(2 * _SAMPLES, len(rows) // 8), random)
    distinct = sample[np.unique(positions[sample], axis=0, return_index=True)[1]]
    if len(distinct) == 1:
        return sample, (sample + 1) % len(rows)
    tree = grow_tree(positions, pick_guides(distinct, _SAMPLES, random), 1, np.ones(3, np.float32), random)
    guides = tree.members.ravel()
    nearest = (guides + 1) % len(rows)
    _find_nearest(positions, tree.cells(positions, rows), guides, nearest, np.full(len(guides), np.inf, np.float32))
    return guides, nearest
