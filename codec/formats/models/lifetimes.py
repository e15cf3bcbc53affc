"""Models in which each Gaussian fades in and out around a time of its own, and moves meanwhile."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gsseq.codec.formats import values
from gsseq.codec.formats.models.interface import DEFAULT_SAMPLES
from gsseq.codec.formats.values import Reals
from gsseq.codec.frame import Frame

_FAINTEST_ALPHA = (1 - 1e-6) / 255
"""Renderers skip what is below 1/255. That value itself must survive a trip through a float32 logit."""
_SHORTEST_LIFE = 1e-12


@dataclass(frozen=True, eq=False)
class LifetimeModel:
    kind: str
    peak: Frame
    """Each Gaussian at its own time."""
    centres: Reals
    """(N,) those times."""
    widths: Reals
    """(N,) how long after it the opacity has fallen by a factor of e."""
    motion: Reals
    """(N, P, 3) the coefficients of the first P powers of the age."""
    spin: Reals | None = None
    """(N, 4) the change of the quaternion in a unit of time."""
    span: tuple[float, float] = (0, 1)
    reaches_end: bool = False
    """Whether the last frame lies at the end of the span, and not a step before it."""
    frame_count: int = DEFAULT_SAMPLES
    is_continuous: ClassVar[bool] = True

    @property
    def description(self) -> str:
        return f"a 4D model ({self.kind}) over the times {self.span[0]:.3g} to {self.span[1]:.3g}"

    @np.errstate(over="ignore", invalid="ignore")  # Values that are not finite are passed on for the encoder to count.
    def frame(self, number: int, count: int) -> Frame:
        start, end = self.span
        ages = start + (end - start) * number / max(count - self.reaches_end, 1) - self.centres.astype(np.float64)
        fades = np.exp(-np.square(ages / np.maximum(self.widths, _SHORTEST_LIFE, dtype=np.float64)))
        alphas = values.sigmoid(self.peak.opacities) * fades
        rows = np.flatnonzero(~(alphas < _FAINTEST_ALPHA))
        seen, ages = self.peak.take(rows), ages[rows, None]
        moves = sum(self.motion[rows, power] * ages ** (power + 1) for power in range(self.motion.shape[1]))
        turns = 0 if self.spin is None else self.spin[rows] * ages
        seen = replace(
            seen,
            positions=(seen.positions + moves).astype(np.float32),
            rotations=(seen.rotations + turns).astype(np.float32),
            opacities=values.logit(alphas[rows], values.LOGIT_OF_FULL_BYTE),
        )
        columns = {name: column[rows] for name, column in self.peak.extra_columns.items()}
        return Frame(**vars(seen), extra_columns=columns, layout=self.peak.layout, identities=rows)
