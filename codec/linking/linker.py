"""Matches each Gaussian to at most one in the frame before, knowing nothing of the trainer."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.geometry.outliers import sample_rows
from gsseq.codec.linking.chained import are_equal
from gsseq.codec.linking.coherence.follower import link_by_coherence
from gsseq.codec.linking.coherence.need import links_to_follow_from
from gsseq.codec.linking.features import Arrays, feature_arrays, features
from gsseq.codec.linking.gain import GainModel, gain_model_from
from gsseq.codec.linking.pairs import neighbour_pairs
from gsseq.codec.linking.row_order import link_in_order
from gsseq.codec.linking.search import link_by_search
from gsseq.codec.linking.tree import Indices

_SAMPLE = 256
_Method = Callable[[Floats, Floats, GainModel, np.random.Generator], Indices]


def link(previous: Gaussians, current: Gaussians) -> NDArray[np.int32]:
    """For each row of `current`, its row in `previous`, or -1 where coding it afresh is about as cheap.

    No row of `previous` is given twice, and the same frames always give the same links.
    """
    if len(previous) == 0 or len(current) == 0:
        return np.full(len(current), -1, np.int32)
    if _keeps_its_rows(previous, current):
        return np.arange(len(current), dtype=np.int32)
    with_sh = min(previous.sh_degree, current.sh_degree) > 0
    old, new = feature_arrays(previous, with_sh), feature_arrays(current, with_sh)
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):  # Distances to far outliers may overflow, which only makes them far.
        pairs = neighbour_pairs(new[0], random)
        model = gain_model_from(new, pairs)
        sources = link_in_order(old, new, model)[0]
        if (followed := links_to_follow_from(previous, current, sources, pairs)) is not None:
            _link_the_rest(link_by_coherence, old, new, followed, model, random)
            sources = np.where((followed < 0) & _is_free(followed, len(previous))[sources], sources, followed)
        _link_the_rest(link_by_search, old, new, sources, model, random)
    return sources


def _keeps_its_rows(previous: Gaussians, current: Gaussians) -> bool:
    """Whether each row looks exactly as it did, and unlike the others. So it is in a take that only moves."""
    pairs = (previous.scales, current.scales), (previous.opacities, current.opacities), (previous.sh_dc, current.sh_dc)
    if not all(are_equal(*pair) for pair in pairs):
        return False
    rows = sample_rows(len(current), _SAMPLE)
    looks = np.column_stack([new[rows] for _, new in pairs])
    return len(np.unique(looks, axis=0)) == len(rows) == _SAMPLE


def _is_free(sources: Indices, count: int) -> NDArray[np.bool_]:
    free = np.ones(count + 1, np.bool_)
    free[sources] = False
    return free[:-1]


def _link_the_rest(
    method: _Method, old: Arrays, new: Arrays, sources: Indices, model: GainModel, random: np.random.Generator
) -> None:
    new_rows = np.flatnonzero(sources < 0)
    if len(new_rows):
        old_rows = np.flatnonzero(_is_free(sources, len(old[0])))
        if len(old_rows):
            found = method(features(old, old_rows), features(new, new_rows), model, random)
            sources[new_rows[found >= 0]] = old_rows[found[found >= 0]]
