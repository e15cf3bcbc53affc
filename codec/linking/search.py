"""Links between rows in any order.

Each round sorts both frames into the cells of a new random tree and compares the rows that share a cell. The best
links are settled first. They show how things move and which values are steady, and later rounds use that.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import inline, kernel, scratch
from gsseq.bitstream.prefetch import prefetch
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.features import FEATURES, LOG_AREA, ORIGIN, POSITION, ROTATION
from gsseq.codec.linking.gain import BATCH, GainModel, link_gain, link_gains
from gsseq.codec.linking.tree import Cells, Indices, grow_tree, pick_guides

_PROBES = 256
_LEAST_LINKED_SHARE, _AMPLE_LINKED_SHARE = 0.08, 0.5
_ROWS_PER_CELL = 4
_AHEAD = 24
"""Rows between asking for features and using them."""
_CROWD = 2 * BATCH
"""In a cell of up to this many, every row meets every other."""
# The first rounds settle only links whose gain reaches these quantiles of the gains that the probe found.
_QUANTILES = (0.2, 0.1, 0.05, 0.02)
_CLOSING_ROUNDS = 8
_LEAST_YIELD = 0.0003
_MOTION_LINKS, _LINKS_PER_MOTION = 1 << 12, 4
_NOISE_SAMPLES = 1024
_LEAST_NOISE = 0.08
"""As a share of the spread. A rounded value can be very steady, and still too coarse to split by."""
# Among the last rows a chance match is unlikely. With these shares of the rows left, these shares of a clear gain do.
_FEW_LEFT = (0.03, 0.001)
_LAST_GAINS = (0.5, 0.0)


class _Matching(NamedTuple):
    """Settled links, and for each other row of `new` the best candidate so far."""

    old: Floats
    new: Floats
    model: GainModel
    sources: Indices
    taken: NDArray[np.bool_]
    candidates: Indices
    gains: Floats
    offers: Floats
    """For each row of `old`, the most that any row gains from it in this round."""


def link_by_search(old: Floats, new: Floats, model: GainModel, random: np.random.Generator) -> Indices:
    """For each feature row of `new`, its row in `old` or -1. Overwrites the origins in `new`."""
    sources, candidates = np.full((2, len(new)), -1, np.int32)
    probes = pick_guides(np.arange(len(new)), _PROBES, random)
    probed, gains = _probe(old, new[probes], model, random)
    found = probed >= 0
    if found.mean() < _LEAST_LINKED_SHARE:
        return sources
    taken, offers = np.zeros(len(old), np.bool_), np.zeros(len(old), np.float32)
    matching = _Matching(old, new, model, sources, taken, candidates, np.zeros(len(new), np.float32), offers)
    weights = _steadiness(old[probed[found]], new[probes[found]])
    first, *later = np.quantile(gains[found], _QUANTILES, method="lower").tolist()
    _run_round(matching, weights, first, random)
    weights = _learn_from_links(matching, random) if taken.any() else weights
    for least_gain in later:
        _run_round(matching, weights, least_gain, random)
    if taken.any() and _share_left(matching) >= _FEW_LEFT[0]:
        weights = _learn_from_links(matching, random)
    for _ in range(_CLOSING_ROUNDS):
        if _run_round(matching, weights, model.clear, random) <= _LEAST_YIELD * len(new):
            break
    for share, gain in zip(_FEW_LEFT, _LAST_GAINS, strict=True):
        for _ in range(_CLOSING_ROUNDS):
            if _share_left(matching) >= share or not _run_round(matching, weights, gain * model.clear, random):
                break
    return sources


def _share_left(matching: _Matching) -> float:
    return int(np.count_nonzero(matching.sources < 0)) / len(matching.new)


def _run_round(matching: _Matching, weights: Floats, least_gain: float, random: np.random.Generator) -> int:
    """Returns the number of new links."""
    free, waiting = np.flatnonzero(~matching.taken), np.flatnonzero(matching.sources < 0)
    if not len(free) or not len(waiting):
        return 0
    cells = len(waiting) // _ROWS_PER_CELL if max(len(free), len(waiting)) > _CROWD else 1
    tree = grow_tree(matching.new, pick_guides(waiting, cells, random), 1, weights, random)
    matching.offers[:] = 0
    room = scratch(np.float32, FEATURES * BATCH), scratch(np.float32, BATCH)
    old_cells, new_cells = tree.by_cell(matching.old, free), tree.by_cell(matching.new, waiting)
    _compare_cells(matching, old_cells, new_cells, min(least_gain, matching.model.clear), *room)
    return _settle(matching, waiting, least_gain)


def _learn_from_links(matching: _Matching, random: np.random.Generator) -> Floats:
    """Updates the origins, and returns weights for the next trees."""
    linked = np.flatnonzero(matching.sources >= 0)
    sample = pick_guides(linked, _NOISE_SAMPLES, random)
    _undo_motion(matching, linked, np.concatenate([sample, np.flatnonzero(matching.sources < 0)]), random)
    return _steadiness(matching.old[matching.sources[sample]], matching.new[sample])


def _probe(old: Floats, probes: Floats, model: GainModel, random: np.random.Generator) -> tuple[Indices, Floats]:
    """The best clear source of each probe, or -1, and its gain. Looks by appearance and, if need be, by place."""
    sources, gains = np.full(len(probes), -1, np.int32), np.full(len(probes), model.clear, np.float32)
    by_place, by_appearance = np.zeros((2, FEATURES), np.float32)
    by_place[POSITION:ORIGIN] = 1
    by_appearance[ROTATION:LOG_AREA] = 1 / (_spread(probes)[ROTATION:LOG_AREA] + 1e-3)
    for weights in (by_appearance, by_place):
        tree = grow_tree(probes, np.arange(len(probes)), 1, weights, random)
        _compare_probes(model, old, probes, tree.cells(old, np.arange(len(old))), tree.members.ravel(), sources, gains)
        if (sources >= 0).mean() > _AMPLE_LINKED_SHARE:
            break
    return sources, gains


def _spread(rows: Floats) -> Floats:
    spread: Floats = np.sort(np.abs(rows - np.roll(rows, 1, axis=0)), axis=0)[len(rows) // 2]
    return spread


def _steadiness(old: Floats, new: Floats) -> Floats:
    """Tree weights from linked rows: a column is worth splitting if links seldom cross the split."""
    noise = np.sort(np.abs(new - old), axis=0)[int(0.85 * (len(new) - 1))] + _LEAST_NOISE * _spread(new)
    weights = np.zeros(FEATURES, np.float32)
    np.divide(1, noise[:LOG_AREA], out=weights[:LOG_AREA], where=noise[:LOG_AREA] > 0)
    return weights


def _undo_motion(matching: _Matching, linked: Rows, rows: Rows, random: np.random.Generator) -> None:
    """Moves the origin of each of `rows` back by the median motion of the links near it."""
    old, new = matching.old[:, POSITION:ORIGIN], matching.new[:, POSITION:ORIGIN]
    guides = pick_guides(linked, _MOTION_LINKS, random)
    tree = grow_tree(matching.new, guides, _LINKS_PER_MOTION, np.ones(ORIGIN, np.float32), random)
    motions = np.median(new[tree.members] - old[matching.sources[tree.members]], axis=1)
    _move_origins(matching.new, rows, tree.cells(matching.new, rows), motions)


@kernel
def _move_origins(features: Floats, rows: Rows, cells: Indices, motions: Floats) -> None:
    for at, row in enumerate(rows):
        for k in range(3):
            features[row, ORIGIN + k] = features[row, POSITION + k] - motions[cells[at], k]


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
    matching: _Matching, old_cells: Cells, new_cells: Cells, least: float, batch: Floats, gains: Floats
) -> None:
    for cell in range(len(old_cells[1]) - 1):
        sources = old_cells[0][_enter(old_cells, cell, matching.old)]
        rows = new_cells[0][_enter(new_cells, cell, matching.new)]
        # A crowded cell is compared in shares, so that a mass of identical rows is neither slow nor left unpaired.
        shares = 1 if len(sources) <= _CROWD else -(-len(sources) // BATCH)
        for first in range(0, len(sources), BATCH):
            share = first // BATCH % shares
            mine = rows[share * len(rows) // shares : (share + 1) * len(rows) // shares]
            _compare_batch(matching, sources[first : first + BATCH], mine, least, batch, gains)


@inline
def _enter(cells: Cells, cell: int, features: Floats) -> slice:
    """The places of a cell's rows. Asks for the features of as many rows further on."""
    rows, starts = cells
    for later in rows[starts[cell] + _AHEAD : starts[cell + 1] + _AHEAD]:
        prefetch(features[later], 0)
        prefetch(features[later], FEATURES - 1)
    return slice(starts[cell], starts[cell + 1])


@inline
def _compare_batch(matching: _Matching, sources: Rows, rows: Rows, least: float, batch: Floats, gains: Floats) -> None:
    for at in range(len(sources) if len(rows) else 0):
        features = matching.old[np.uint64(sources[at])]
        for column in range(LOG_AREA):
            batch[column * BATCH + at] = features[column]
    for rank, row in enumerate(rows):
        link_gains(matching.model, batch, len(sources), matching.new[row], gains)
        candidate, best = matching.candidates[row], matching.gains[row]
        for at in range(len(sources)):
            if gains[at] > least:
                source, gain = sources[at], gains[at]
                matching.offers[source] = max(matching.offers[source], gain)
                # Ties go by rank, so that identical rows pair off instead of all wanting the first.
                if gain > best or (gain == best and at == rank):
                    candidate, best = source, gain
        matching.candidates[row], matching.gains[row] = candidate, best


@kernel
def _settle(matching: _Matching, waiting: Rows, least_gain: float) -> int:
    """Links the rows that are each other's best. Returns how many."""
    candidates, gains, offers, settled = matching.candidates, matching.gains, matching.offers, 0
    for row in waiting:
        if candidates[row] >= 0:
            offers[candidates[row]] = max(offers[candidates[row]], gains[row])
    for row in waiting:
        source = candidates[row]
        if source >= 0 and not matching.taken[source] and gains[row] >= max(least_gain, offers[source]):
            matching.sources[row], matching.taken[source] = source, True
            settled += 1
    for row in waiting:
        if candidates[row] >= 0 and matching.taken[candidates[row]]:
            candidates[row], gains[row] = -1, 0
    return settled
