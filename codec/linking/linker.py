"""Matches each Gaussian to at most one in the frame before, knowing nothing of the trainer."""

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.linking.features import feature_arrays, features
from gsseq.codec.linking.gain import fit_gain_model
from gsseq.codec.linking.row_order import link_in_order
from gsseq.codec.linking.search import link_by_search


def link(previous: Gaussians, current: Gaussians) -> NDArray[np.int32]:
    """For each row of `current`, its row in `previous`, or -1 where coding it afresh is about as cheap.

    No row of `previous` is given twice, and the same frames always give the same links.
    """
    if len(previous) == 0 or len(current) == 0:
        return np.full(len(current), -1, np.int32)
    with_sh = min(previous.sh_degree, current.sh_degree) > 0
    old, new = feature_arrays(previous, with_sh), feature_arrays(current, with_sh)
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):  # Distances to far outliers may overflow, which only makes them far.
        model = fit_gain_model(new, random)
        sources, targets = link_in_order(old, new, model)
        old_rows, new_rows = np.flatnonzero(targets < 0), np.flatnonzero(sources < 0)
        if len(old_rows) and len(new_rows):
            found = link_by_search(features(old, old_rows), features(new, new_rows), model, random)
            sources[new_rows[found >= 0]] = old_rows[found[found >= 0]]
    return sources
