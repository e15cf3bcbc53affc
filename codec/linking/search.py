"""Links between rows in any order.

Each round sorts both frames into the cells of a new random tree and compares the rows that share a cell. The best
links are settled first. A short first pass shows how things move and which values are steady; a second uses that.
"""

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.features import FEATURES, LOG_AREA, ORIGIN, POSITION, ROTATION
from gsseq.codec.linking.gain import GainModel, link_gain
from gsseq.codec.linking.tree import Indices, Tree, grow_tree, pick_guides

_PROBES = 256
_LEAST_LINKED_SHARE = 0.08
_ROWS_PER_CELL = 4
# A row meets at most this many others in a round, however full its cell is.
_WINDOW = 24
# The first rounds settle only links whose gain reaches these quantiles of the gains that the probe found.
_QUANTILES = (0.5, 0.3, 0.15, 0.08, 0.04, 0.02)
_CLOSING_ROUNDS = 8
_LEAST_YIELD = 0.0003
_MOTION_LINKS, _LINKS_PER_MOTION = 1 << 15, 8
_NOISE_SAMPLES = 2048


class _Matching:
    """Settled links, and for each other row of `new` the best candidate so far."""

    def __init__(self, old: Floats, new: Floats, model: GainModel) -> None:
        self.old, self.new, self.model = old, new, model
        self.sources = np.full(len(new), -1, np.int32)
        self.settled_gains = np.zeros(len(new), np.float32)
        self.candidates = np.full(len(new), -1, np.int32)
        self.gains = np.full(len(new), model.clear, np.float32)
        self.taken = np.zeros(len(old), np.bool_)

    def compare(self, tree: Tree) -> None:
        old_rows, new_rows = np.flatnonzero(~self.taken), np.flatnonzero(self.sources < 0)
        old_cells, new_cells = tree.by_cell(self.old, old_rows), tree.by_cell(self.new, new_rows)
        _compare_cells(self.model, self.old, self.new, old_cells, new_cells, self.candidates, self.gains)

    def settle(self, least_gain: float) -> int:
        """Gives each wanted row of `old` to the row that gains most from it. Returns the number of new links."""
        waiting = np.flatnonzero((self.sources < 0) & (self.candidates >= 0))
        rows = waiting[self.gains[waiting] >= least_gain]
        rows = rows[np.argsort(-self.gains[rows], kind="stable")]
        sources, first = np.unique(self.candidates[rows], return_index=True)
        self.sources[rows[first]], self.settled_gains[rows[first]] = sources, self.gains[rows[first]]
        self.taken[sources] = True
        served = waiting[self.taken[self.candidates[waiting]]]
        self.candidates[served], self.gains[served] = -1, self.model.clear
        return len(sources)

    def reopen(self, below_gain: float) -> None:
        """Turns the weaker links back into candidates, which any better one may displace."""
        rows = np.flatnonzero((self.sources >= 0) & (self.settled_gains < below_gain))
        self.candidates[rows], self.gains[rows] = self.sources[rows], self.settled_gains[rows]
        self.taken[self.sources[rows]] = False
        self.sources[rows] = -1


def link_by_search(old: Floats, new: Floats, model: GainModel, random: np.random.Generator) -> Indices:
    """For each feature row of `new`, its row in `old` or -1. Overwrites the origins in `new`."""
    matching = _Matching(old, new, model)
    probes = pick_guides(np.arange(len(new)), _PROBES, random)
    sources, gains = _probe(old, new[probes], model, random)
    found = sources >= 0
    if found.mean() < _LEAST_LINKED_SHARE:
        return matching.sources
    weights = _steadiness(old[sources[found]], new[probes[found]])
    least_gains = [*np.quantile(gains[found], _QUANTILES, method="lower"), model.clear]
    _run_rounds(matching, weights, least_gains[::2], random)
    if matching.taken.any():
        weights = _learn_from_links(matching, random)
        matching.reopen(least_gains[0])
        _run_rounds(matching, weights, least_gains, random)
    if matching.taken.any():
        _run_rounds(matching, _learn_from_links(matching, random), [model.clear] * _CLOSING_ROUNDS, random)
    return matching.sources


def _learn_from_links(matching: _Matching, random: np.random.Generator) -> Floats:
    """Updates the origins, and returns weights for the next trees."""
    linked = np.flatnonzero(matching.sources >= 0)
    _undo_motion(matching, linked, random)
    sample = pick_guides(linked, _NOISE_SAMPLES, random)
    return _steadiness(matching.old[matching.sources[sample]], matching.new[sample])


def _run_rounds(matching: _Matching, weights: Floats, least_gains: list[float], random: np.random.Generator) -> None:
    for least_gain in least_gains:
        waiting = np.flatnonzero(matching.sources < 0)
        if len(waiting) == 0 or matching.taken.all():
            return
        guides = pick_guides(waiting, len(waiting) // _ROWS_PER_CELL, random)
        matching.compare(grow_tree(matching.new, guides, 1, weights, random))
        if matching.settle(least_gain) <= _LEAST_YIELD * len(waiting) and least_gain == matching.model.clear:
            return


def _probe(old: Floats, probes: Floats, model: GainModel, random: np.random.Generator) -> tuple[Indices, Floats]:
    """The best clear source of each probe, or -1, and its gain. Looks once by place and once by appearance."""
    sources, gains = np.full(len(probes), -1, np.int32), np.full(len(probes), model.clear, np.float32)
    spread = np.median(np.abs(probes - np.roll(probes, 1, axis=0)), axis=0)
    by_place, by_appearance = np.zeros((2, FEATURES), np.float32)
    by_place[POSITION:ORIGIN] = 1
    by_appearance[ROTATION:LOG_AREA] = 1 / (spread[ROTATION:LOG_AREA] + 1e-3)
    for weights in (by_place, by_appearance):
        tree = grow_tree(probes, np.arange(len(probes)), 1, weights, random)
        _compare_probes(model, old, probes, tree.cells(old, np.arange(len(old))), tree.members.ravel(), sources, gains)
    return sources, gains


def _steadiness(old: Floats, new: Floats) -> Floats:
    """Tree weights from linked rows: a column is worth splitting if links seldom cross the split."""
    spread = np.median(np.abs(new - np.roll(new, 1, axis=0)), axis=0)
    noise = np.quantile(np.abs(new - old), 0.85, axis=0, method="lower") + 1e-3 * spread
    weights = np.zeros(FEATURES, np.float32)
    np.divide(1, noise[:LOG_AREA], out=weights[:LOG_AREA], where=noise[:LOG_AREA] > 0)
    return weights


def _undo_motion(matching: _Matching, linked: Rows, random: np.random.Generator) -> None:
    """Moves each origin back by the median motion of the links near it."""
    positions = np.ascontiguousarray(matching.new[:, POSITION:ORIGIN])
    guides = pick_guides(linked, _MOTION_LINKS, random)
    tree = grow_tree(positions, guides, _LINKS_PER_MOTION, np.ones(3, np.float32), random)
    motions = np.median(positions[tree.members] - matching.old[matching.sources[tree.members], POSITION:ORIGIN], axis=1)
    matching.new[:, ORIGIN:ROTATION] = positions - motions[tree.cells(positions, np.arange(len(positions)))]


@kernel
def _compare_probes(
    model: GainModel, old: Floats, probes: Floats, cells: Indices, members: Rows, sources: Indices, gains: Floats
) -> None:
    for source in range(len(old)):
        probe = members[cells[source]]
        gain = link_gain(model, old[source], probes[probe])
        if gain > gains[probe]:
            sources[probe], gains[probe] = source, gain


@kernel
def _compare_cells(
    model: GainModel,
    old: Floats,
    new: Floats,
    old_cells: tuple[Rows, Rows],
    new_cells: tuple[Rows, Rows],
    candidates: Indices,
    gains: Floats,
) -> None:
    (old_rows, old_starts), (new_rows, new_starts) = old_cells, new_cells
    for cell in range(len(old_starts) - 1):
        count = old_starts[cell + 1] - old_starts[cell]
        for rank in range(new_starts[cell + 1] - new_starts[cell]):
            row = new_rows[new_starts[cell] + rank]
            # Each row starts at its own rank, so that identical rows pair off instead of all wanting the first.
            for step in range(min(count, _WINDOW)):
                source = old_rows[old_starts[cell] + (rank + step) % count]
                gain = link_gain(model, old[source], new[row])
                if gain > gains[row]:
                    candidates[row], gains[row] = source, gain
