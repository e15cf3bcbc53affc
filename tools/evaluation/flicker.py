"""Added flicker: change from frame to frame that the output shows from a fixed camera, and the input does not."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.psnr import covered_samples


class Renders(NamedTuple):
    """Of one frame from one camera."""

    reference: Floats
    picture: Floats


@dataclass(frozen=True)
class Flicker:
    """Sums that can be added up over any number of steps from one frame to the next."""

    squares: float = 0.0
    covered: int = 0

    def __add__(self, other: "Flicker") -> "Flicker":
        return Flicker(self.squares + other.squares, self.covered + other.covered)

    @property
    def levels(self) -> float | None:
        """The root mean square over covered samples, in 255ths of white. None if nothing was measured."""
        return 255 * sqrt(self.squares / self.covered) if self.covered else None


def added_flicker(before: Renders, after: Renders) -> Flicker:
    """Counts by how much each sample changes more than any of the input's within one pixel of it.

    So a steady error counts nothing, nor does jitter that a codec removed, and a moving edge may be a little off.
    """
    allowed = _largest_nearby(_change(before.reference, after.reference))
    excess = np.maximum(_change(before.picture, after.picture) - allowed, 0)
    return Flicker(float(np.square(excess).sum(dtype=np.float64)), covered_samples(after.reference))


def _change(before: Floats, after: Floats) -> Floats:
    change: Floats = np.abs(np.minimum(after, 1) - np.minimum(before, 1))
    return change


def _largest_nearby(values: Floats) -> Floats:
    """Over 3 x 3 pixels. scipy's maximum filter would take as long as a render."""
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)))
    rows = np.maximum(np.maximum(padded[:-2], padded[1:-1]), padded[2:])
    largest: Floats = np.maximum(np.maximum(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])
    return largest
