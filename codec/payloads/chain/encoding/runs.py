"""A run: an I-frame and the frames that link to it, cut into slices that are coded side by side."""

from math import log
from operator import is_
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.payloads.chain.encoding.basis import fit_basis
from gsseq.codec.payloads.chain.encoding.cuts import choose_cuts
from gsseq.codec.payloads.chain.encoding.grid import choose_grid
from gsseq.codec.payloads.chain.encoding.importance import Weigher
from gsseq.codec.payloads.chain.encoding.liveliness import liveliness
from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder, SpanPlan
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.steps import CLASS_STEPS, WIDTH_WEIGHTS, Steps, choose_steps
from gsseq.codec.payloads.chain.heap import keep_freed_memory, return_freed_memory
from gsseq.codec.payloads.chain.model.headers import MAX_ROWS, SliceHeader, within_bounds
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Flags, Ints
from gsseq.codec.payloads.interface import GroupSettings, SliceData

_LEAST_LINKED_SHARE = 0.25
_LEAST_HELD_SHARE = 0.95
_KNEE_ABOVE_BLUR = 0.45
"""In natural logarithms. Below this size, steps in scale grow."""


class CodedRun(NamedTuple):
    slices: list[SliceData]
    orders: list[Rows]
    frame_types: str
    has_used_cameras: bool


class Run:
    def __init__(self, first_frame: int, frame: Gaussians, settings: GroupSettings) -> None:
        self._first_frame, self._settings, self._sh_degree = first_frame, settings, frame.sh_degree
        self._grid = choose_grid(frame)
        self._weigher = Weigher(self._grid, settings.cameras, settings.workers)
        self._held = self._grid.holds(frame)
        self._linked = LinkedFrames.opening_with(frame, self._held)
        self._cuts = choose_cuts(frame.positions[self._held], settings.slice_size)
        if self._cuts.count > 1:
            # Each thread keeps its own, so more would raise the peak, and a small scene gains nothing.
            keep_freed_memory(mebibytes=16)
        self._steps: Steps | None = None
        self._slices: list[SliceEncoder] = []
        self._frame_types = "I"

    def take(self, frame: Gaussians, sources: Ints) -> bool:
        """Adds a frame, given its links to the last one, unless a new run would serve it better."""
        if frame.sh_degree != self._sh_degree or not len(frame):
            return False
        held = self._grid.holds(frame)
        continued = int(np.count_nonzero(held & (sources >= 0) & self._held[sources]))
        if continued < _LEAST_LINKED_SHARE * len(frame) or np.count_nonzero(held) < _LEAST_HELD_SHARE * len(frame):
            return False
        if not self._linked.has_room_for(frame, len(frame) - continued):
            self.release_frames()
        self._linked.append(frame, sources, held)
        self._held = held
        return True

    def release_frames(self) -> None:
        """Codes the frames that are held, if there are several, and keeps only the last."""
        if self._linked.length:
            return_freed_memory()
            self._write_span()
            self._linked = LinkedFrames.opening_with(self._linked.frames[-1], self._held)

    def finish(self) -> CodedRun:
        """After `release_frames`."""
        if self._linked.chain_count and not self._slices:
            self._write_span()
        orders: list[Rows] = []
        previous: tuple[Ints, ...] = ()
        for parts in zip(*(encoder.orders for encoder in self._slices), strict=True):
            is_repeat = bool(previous) and all(map(is_, parts, previous))
            orders.append(orders[-1] if is_repeat else np.concatenate(parts, dtype=np.int64))
            previous = parts
        slices = [encoder.finish() for encoder in self._slices]
        return CodedRun(slices, orders or [np.empty(0, np.int64)], self._frame_types, self._weigher.has_used_cameras)

    def _write_span(self) -> None:
        linked = self._linked
        birth_frames = linked.birth_frames()
        for number in range(linked.length + 1):
            linked.rows_of_chains(number)
        importance, prepared = self._settings.workers.both(
            lambda: self._weigher.chain_importance(linked, birth_frames),
            lambda: (self._steps or self._choose_steps(), _movers(linked), self._owners(birth_frames)),
        )
        steps, movers, owners = prepared
        self._steps, is_first = steps, not self._slices
        plan = SpanPlan(linked, steps.classes(importance), birth_frames, movers)

        def write(number: int) -> SliceEncoder:
            mine = np.flatnonzero(owners == number)
            founders, newcomers = mine[birth_frames[mine] == 0], mine[birth_frames[mine] > 0]
            if len(newcomers) + len(founders if is_first else self._slices[number].orders[-1]) > MAX_ROWS:
                raise InputError(f"over {MAX_ROWS:,} Gaussians lie where chain cannot slice them; use --codec gpcc")
            if is_first:
                header = self._header(steps, founders, importance[1, founders])
                encoder = SliceEncoder(header, steps, self._sh_degree)
                encoder.open(plan, founders)
            else:
                encoder = self._slices[number]
            if linked.length:
                encoder.write_span(plan, newcomers)
            return encoder

        self._slices = self._settings.workers.map(write, range(self._cuts.count))
        self._frame_types += "P".rjust(linked.length, "B")[: linked.length]

    def _choose_steps(self) -> Steps:
        return choose_steps(self._settings.quality, self._grid, liveliness(self._linked))

    def _owners(self, birth_frames: Ints) -> Ints:
        """The slice in which each chain is born, or -1 if it has one already."""
        linked, owners = self._linked, np.full(len(birth_frames), -1, np.int32)
        if not self._slices:
            owners[birth_frames == 0] = self._cuts.first_owners
        for number in np.flatnonzero(np.bincount(birth_frames[birth_frames > 0])).tolist():
            chains = np.flatnonzero(birth_frames == number)
            owners[chains] = self._cuts.slices_of(
                linked.frames[number].positions, linked.rows_of_chains(number)[chains]
            )
        return owners

    def _header(self, steps: Steps, founders: Rows, importance: Floats) -> SliceHeader:
        grid, frame = self._grid, self._linked.frames[0]
        shifts, basis = fit_basis(
            frame, self._linked.rows_of_chains(0)[founders], importance, grid, self._weigher.sh_metric
        )
        header = SliceHeader(
            first_frame=self._first_frame,
            first_rows=len(founders),
            position_grid=np.array([*grid.origin, grid.unit], np.float32).view(np.uint32).astype(np.int64),
            scale_origin=round((grid.log_blur + _KNEE_ABOVE_BLUR) / log(2) * OCTAVE),
            cell_shift=round((grid.log_blur - log(grid.unit)) / log(2)) - 3,
            leaf_shift=steps.leaf_shift,
            class_steps=CLASS_STEPS,
            level_caps=steps.level_caps,
            width_weights=WIDTH_WEIGHTS,
            basis_shifts=shifts,
            basis=basis,
            birth_exponents=steps.exponents,
        )
        return within_bounds(header)


def _movers(linked: LinkedFrames) -> Flags:
    """Which chains are not in the same place in the span's first, middle and last frames."""
    moved, first_rows = np.zeros(linked.chain_count, np.bool_), linked.rows_of_chains(0)[:-1]
    start = np.take(linked.frames[0].positions, first_rows, axis=0)
    for number in {(linked.length + 1) // 2, linked.length, min(linked.length, 1)} - {0}:
        rows = linked.rows_of_chains(number)[:-1]
        differs = np.take(linked.frames[number].positions, rows, axis=0) != start
        moved |= (rows >= 0) & (differs[:, 0] | differs[:, 1] | differs[:, 2])
    return moved.view(np.uint8)
