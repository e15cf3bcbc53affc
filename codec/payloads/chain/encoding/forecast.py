"""What error a span will have at a price, as a sample of its rows tells without coding or rendering."""

from collections.abc import Callable, Sequence
from math import log10

import numpy as np

from gsseq.codec.payloads.chain.encoding.correction import FARTHEST, MOST_BOOST, USUAL_SLOPE
from gsseq.codec.payloads.chain.encoding.lookahead import channels_that_matter, look_ahead
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.weights import COLUMNS, LEAST_POSITION, LEAST_WEIGHTS, MATCHED, Weigher
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, COLOUR, POSITION
from gsseq.codec.payloads.chain.model.integers import Doubles

_SAMPLE = 2048
_ROUNDING_LOSS = MATCHED / 12
"""What the error of a value that is coded at a step that suits it costs, in bits."""
_UNEVENNESS = 0.8
"""In decibels: how far below a usual frame one may be."""


class Forecast:
    """Prices are in decibels."""

    def __init__(self, sources: Sequence[Source], weigher_of: Callable[[Source, float], Weigher]) -> None:
        self._sources, self._weigher_of = [source for source in sources if source.row_count], weigher_of
        self._samples = [source.sample(_SAMPLE // len(sources) + 64) for source in self._sources]
        self._losses: Doubles | None = None

    def price_for(self, psnr: float) -> float:
        """For the first span of a run."""
        first = self._sources[0]
        rows, frames = sum(source.row_count for source in self._sources), first.length + 1 + first.frames_to_come
        price = -psnr - 10 * log10(4 * rows / frames**0.5)
        for _ in range(3):
            self._losses = self._losses_at(price)
            miss = price + 10 * log10(self._losses.mean() + 1e-3) + psnr
            price -= float(np.clip(miss / USUAL_SLOPE, -FARTHEST, FARTHEST))
            if abs(miss) < 1:
                break
        return price

    def boosts(self, price: float) -> dict[int, float]:
        """For the frames that would be far below the others: what shows only in them is worth few bits to the mean."""
        losses = self._losses_at(price) if self._losses is None else self._losses
        excesses = 10 * np.log10((losses + 1e-3) / (max(np.median(losses), losses.mean()) + 1e-3)) - _UNEVENNESS
        return {
            int(frame): min(float(excesses[frame]) / USUAL_SLOPE, MOST_BOOST) for frame in np.flatnonzero(excesses > 0)
        }

    def _losses_at(self, price: float) -> Doubles:
        pairs = zip(self._sources, self._samples, strict=True)
        losses = [
            _losses(sample, self._weigher_of(sample, price)) * source.row_count / sample.row_count
            for source, sample in pairs
        ]
        return np.asarray(np.sum(losses, axis=0))


def _losses(source: Source, weigher: Weigher) -> Doubles:
    """By frame, in bits. A value's error is that of rounding, or its own spread if that costs less."""
    outlook, frames = look_ahead(source, weigher), source.length + 1
    by_row = np.zeros(source.row_count)
    for attribute in ATTRIBUTES:
        values = source.targets[0][attribute]
        if attribute < COLOUR:
            least = weigher.of(0)[:, LEAST_POSITION] if attribute == POSITION else LEAST_WEIGHTS[attribute]
            spread = _ROUNDING_LOSS / least
        else:
            spread = np.square(np.subtract(values, values[source.neighbours[:, 1]], dtype=np.float32)).sum(axis=1)
            spread /= 2 * max(values.shape[1], 1)
        costs = outlook.peaks[attribute].astype(np.float64) * spread
        by_row += channels_that_matter(attribute, values.shape[1]) * _ROUNDING_LOSS * costs / (costs + _ROUNDING_LOSS)
    # The error of a row's first values is shared out as the row shows, and that of its changes evenly.
    shown = np.array([weigher.of(frame)[:, COLUMNS[COLOUR]] * source.alive[frame] for frame in range(frames)], float)
    births = shown @ (by_row / (shown.sum(axis=0) + 1e-300))
    changes = outlook.loss * (1 + source.frames_to_come / max(source.length, 1))
    return np.asarray((births * frames + changes) / (frames + source.frames_to_come))
