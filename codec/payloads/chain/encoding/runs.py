"""A run: an I-frame and the frames that link to it, cut into slices that are coded side by side."""

from functools import partial
from operator import is_
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Rows
from gsseq.codec.heap import keep_freed_memory, return_freed_memory
from gsseq.codec.linking.described import Described
from gsseq.codec.linking.sequence import is_continued
from gsseq.codec.payloads.chain.encoding.correction import Correction, Errors, coding_psnr, correct
from gsseq.codec.payloads.chain.encoding.cuts import choose_cuts
from gsseq.codec.payloads.chain.encoding.forecast import Forecast
from gsseq.codec.payloads.chain.encoding.grid import choose_grid
from gsseq.codec.payloads.chain.encoding.preparation import Preparer
from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.trials import SpanCoder
from gsseq.codec.payloads.chain.model.integers import Ints
from gsseq.codec.payloads.interface import GroupSettings, SliceData
from gsseq.codec.rendering.psnr import SquaredError
from gsseq.codec.viewing.viewer import Viewer, target_psnr

_LEAST_HELD_SHARE = 0.95
_LATER_TOLERANCE = 1.5
"""In decibels. Much of a later span's error is that of its key, so a small miss is not worth a new price."""


class CodedRun(NamedTuple):
    slices: list[SliceData]
    orders: list[Rows]
    frame_types: str
    errors: Errors
    """By frame of the GoF."""


class Run:
    def __init__(self, first_frame: int, frame: Described, viewer: Viewer, settings: GroupSettings) -> None:
        self._first_frame, self._settings, self._sh_degree = first_frame, settings, frame.sh_degree
        self._viewer, self._grid = viewer, choose_grid(frame)
        self._held = self._grid.holds(frame)
        self._linked = LinkedFrames()
        self._linked.append(frame, None, self._held, frame.undrawn)
        viewer.meet(first_frame, self._linked.drawn(0), frame.camera)
        self._originals = [] if frame.original is None else [frame.original]
        self._cuts = choose_cuts(frame.positions[self._held], frame.sh_degree, settings.slice_size)
        if self._cuts.count > 1:
            # Each thread keeps its own, so more would raise the peak, and a small scene gains nothing.
            keep_freed_memory(mebibytes=16)
        self._preparer: Preparer | None = None
        self._slices: list[SliceEncoder] = []
        self._orders: list[list[Ints]] = [[] for _ in range(self._cuts.count)]
        self._frame_types, self._price = "I", 0.0
        self._errors: dict[int, SquaredError] = {}

    def take(self, frame: Described, sources: Ints) -> bool:
        """Adds a frame, given its links to the last one, unless a new run would serve it better."""
        if frame.sh_degree != self._sh_degree or not len(frame):
            return False
        held = self._grid.holds(frame)
        continued = held & (sources >= 0) & self._held[sources]
        if not is_continued(continued) or np.count_nonzero(held) < _LEAST_HELD_SHARE * len(frame):
            return False
        if not self._linked.has_room_for(len(frame) - int(np.count_nonzero(continued))):
            self.release_frames(goes_on=True)
        self._linked.append(frame, sources, held, frame.undrawn)
        self._originals += [] if frame.original is None else [frame.original]
        self._held = held
        return True

    def release_frames(self, goes_on: bool = False) -> None:
        """Codes the frames that are held, if there are several, and keeps only the last."""
        if self._linked.length:
            return_freed_memory()
            following = LinkedFrames()
            following.append(self._linked.frames[-1], None, self._held, self._linked.undrawn[-1])
            self._write_span(goes_on)
            self._linked = following

    def finish(self) -> CodedRun:
        """After `release_frames`."""
        if self._linked.chain_count and not self._slices:
            self._write_span()
        orders: list[Rows] = []
        previous: tuple[Ints, ...] = ()
        for parts in zip(*self._orders, strict=True):
            is_repeat = bool(previous) and all(map(is_, parts, previous))
            orders.append(orders[-1] if is_repeat else np.concatenate(parts, dtype=np.int64))
            previous = parts
        slices = [encoder.finish() for encoder in self._slices]
        return CodedRun(slices, orders or [np.empty(0, np.int64)], self._frame_types, self._errors)

    def _write_span(self, goes_on: bool = False) -> None:
        is_first, key = not self._slices, self._first_frame + len(self._frame_types) - 1
        length = self._linked.length
        frames_to_come = max(self._settings.frame_count - 1 - key - length, 1) if goes_on else 0
        coder = self._span_coder(key, 0 if is_first else 1, frames_to_come)
        analysis, floor = self._settings.analysis, coder.check.floor
        psnr, tolerances = coding_psnr(target_psnr(self._settings.quality), floor), self._viewer.tolerances
        forecast = Forecast([span.source for span in coder.spans], coder.weigher)
        if is_first:
            self._price = forecast.price_for(psnr)
        elif tolerances:
            tolerances = (_LATER_TOLERANCE,)
        if correction := analysis.get(("correction", key)):
            trial = coder.code(self._price, correction)
        else:
            start = Correction(boosts=forecast.boosts(self._price))
            correction, trial = correct(partial(coder.code, self._price), start, psnr, floor, tolerances)
            analysis["correction", key] = correction
        self._slices, self._price = trial.encoders, self._price + correction.price
        self._errors |= {key + frame: error for frame, error in trial.errors.items()}
        for orders, span in zip(self._orders, coder.spans, strict=True):
            orders += span.orders[0 if is_first else 1 :]
        self._frame_types += "P".rjust(length, "B")[:length]

    def _span_coder(self, key: int, first_new: int, frames_to_come: int) -> SpanCoder:
        """Looks at the frames that are held, and then lets go of them: the slices have their own copy."""
        linked, run, workers = self._linked, self._first_frame, self._settings.workers
        survey = self._viewer.survey(linked, run, key, first_new)
        check = self._viewer.check(linked, run, first_new, self._originals)
        del self._originals[:-1]
        preparer = self._preparer = self._preparer or Preparer(linked, survey, self._grid, self._cuts)
        spans = preparer.prepare(linked, survey, frames_to_come, workers)
        linked.frames.clear()
        encoders = self._slices or [SliceEncoder(run, preparer.converter, self._sh_degree) for _ in spans]
        return SpanCoder(preparer, spans, encoders, survey.swaps, check, linked.undrawn, workers)
