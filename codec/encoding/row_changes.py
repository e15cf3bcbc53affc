"""Guesses which rows a trainer removed and added between two frames, which makes the row order cheap to predict."""

import numpy as np

from gsseq.codec.encoding.screening import Screened
from gsseq.codec.gaussians import Rows
from gsseq.codec.linking.features import feature_arrays
from gsseq.codec.linking.gain import fit_gain_model
from gsseq.codec.linking.row_order import link_in_order
from gsseq.codec.side_data.order_encoder import RowChanges


def guess_row_changes(previous: Screened, current: Screened) -> RowChanges | None:
    """None if no row seems to have moved."""
    if not len(previous.gaussians) or not len(current.gaussians):
        return None
    before, after = (feature_arrays(frame.gaussians, with_sh=False) for frame in (previous, current))
    with np.errstate(all="ignore"):
        sources, _ = link_in_order(before, after, fit_gain_model(after, np.random.default_rng(0)))
    linked = np.flatnonzero(sources >= 0)
    old, new = previous.input_rows(sources[linked].astype(np.int64)), current.input_rows(linked)
    rising = _rising(old)
    old, new = old[rising], new[rising]
    if np.array_equal(old, new):
        return None
    # Rows between two links pair up too, as far as both frames have some.
    old_gaps, new_gaps = np.diff(old, append=previous.count), np.diff(new, append=current.count)
    lengths = np.minimum(old_gaps, new_gaps)
    steps = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    removed, added = np.ones(previous.count, np.bool_), np.ones(current.count, np.bool_)
    removed[np.repeat(old, lengths) + steps] = False
    added[np.repeat(new, lengths) + steps] = False
    return removed, added


def _rising(rows: Rows) -> Rows:
    """The places of a strictly rising subsequence. Stray values go first, or one that is too high would hide many."""
    places = np.arange(len(rows))
    for _ in range(8):
        falls = np.flatnonzero(np.diff(rows[places]) < 0)
        places = np.delete(places, np.concatenate([falls, falls + 1]))
    rising: Rows = places[rows[places] == np.maximum.accumulate(rows[places])]
    return rising
