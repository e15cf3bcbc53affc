"""Codes one span of all a run's slices at a price, and looks at the result."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Gaussians
from gsseq.codec.linking.chained import Mask, hidden
from gsseq.codec.payloads.chain.decoding.output import FrameBuilder, Part
from gsseq.codec.payloads.chain.encoding.attributes import Plan
from gsseq.codec.payloads.chain.encoding.correction import Correction, Trial
from gsseq.codec.payloads.chain.encoding.lookahead import look_ahead
from gsseq.codec.payloads.chain.encoding.preparation import Preparer, SliceSpan
from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.weights import Weigher
from gsseq.codec.payloads.chain.model.chains import Picture
from gsseq.codec.viewing.check import Check
from gsseq.codec.workers import Workers


@dataclass(frozen=True)
class SpanCoder:
    preparer: Preparer
    spans: list[SliceSpan]
    encoders: list[SliceEncoder]
    """As they stand before the span. No trial changes them."""
    swaps: float
    check: Check
    undrawn: list[Mask | None]
    workers: Workers

    def weigher(self, source: Source, price: float, boosts: Mapping[int, float] | None = None) -> Weigher:
        factors = [10 ** ((boosts or {}).get(frame, 0) / 10) for frame in range(source.length + 1)]
        return Weigher(source, 10 ** (price / 10), self.preparer.converter.knee, self.swaps, factors)

    def code(self, price: float, correction: Correction) -> Trial:
        encoders = [encoder.copy() for encoder in self.encoders]

        def write(number: int) -> dict[int, Picture]:
            source, movers, _ = self.spans[number]
            weigher = self.weigher(source, price + correction.price, correction.boosts)
            plan = Plan(source, weigher, look_ahead(source, weigher), self.preparer.sides)
            return encoders[number].write(plan, movers, self.check.frames)

        pictures = self.workers.map(write, range(len(encoders)))
        return Trial(encoders, self.check.errors(lambda frame: self._decoded(encoders, pictures, frame)))

    def _decoded(self, encoders: list[SliceEncoder], pictures: list[dict[int, Picture]], frame: int) -> Gaussians:
        parts = [
            Part(encoder.header, own[frame].values, np.flatnonzero(own[frame].alive).astype(np.int32))
            for encoder, own in zip(encoders, pictures, strict=True)
        ]
        undrawn = self.undrawn[frame]
        rows = None if undrawn is None else undrawn[np.concatenate([span.orders[frame] for span in self.spans])]
        result, tasks = FrameBuilder(encoders[0].sh_degree).plan(parts)
        for task in tasks:
            task()
        return hidden(result, rows)
