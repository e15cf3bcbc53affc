"""Checks that row i is the same Gaussian in every frame, for the codecs that predict row by row."""

from collections.abc import Sequence

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.outliers import sample_rows

# Unrelated rows score about a half, and tracked ones nearly 1 in whichever attribute changes least.
_LEAST_SHARE = 0.8


class RowsDoNotCorrespond(InputError):
    """`frame` is the number, within the GoF, of the first frame that does not continue the one before."""

    def __init__(self, frame: int, cause: str) -> None:
        super().__init__(frame, cause)
        self.frame = frame

    def __str__(self) -> str:
        return str(self.args[1])


def _share_nearer_to_own_row(before: Floats, after: Floats, rows: Rows) -> float | None:
    """How often a row is more like its own past than like the next row's; None if the attribute cannot tell.

    The next row is the rival because it is the closest one in frames that are merely sorted alike.
    """
    now = after[rows].astype(np.float64)
    own, rival = (
        np.abs(now - before[past]).reshape(len(rows), -1).sum(axis=1) for past in (rows, (rows + 1) % len(before))
    )
    decided = np.count_nonzero(own != rival)
    return float(np.count_nonzero(own < rival) / decided) if 2 * decided > len(rows) else None


def require_continuation(previous: Gaussians, frame: Gaussians, number: int) -> None:
    """Raises `RowsDoNotCorrespond` unless `frame`, which has that number, continues `previous` row by row."""
    if len(frame) != len(previous):
        raise RowsDoNotCorrespond(number, f"it has {len(frame)} Gaussians and the frame before has {len(previous)}")
    if not len(frame):
        return
    rows = sample_rows(len(frame))
    pairs = zip(previous.arrays(), frame.arrays(), strict=True)
    shares = [_share_nearer_to_own_row(before, after, rows) for before, after in pairs if before.shape == after.shape]
    if max((share for share in shares if share is not None), default=1.0) < _LEAST_SHARE:
        raise RowsDoNotCorrespond(number, "its rows do not correspond to those of the frame before")


def require_corresponding(frames: Sequence[Gaussians]) -> None:
    """Raises `RowsDoNotCorrespond` for the first frame that does not continue the one before it."""
    for number in range(1, len(frames)):
        require_continuation(frames[number - 1], frames[number], number)
