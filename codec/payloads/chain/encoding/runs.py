"""A run: an I-frame and the frames that link to it, cut into slices that are coded side by side."""

from functools import partial
from math import log
from operator import is_
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.linking.chained import hidden
from gsseq.codec.linking.described import Described
from gsseq.codec.linking.sequence import is_continued
from gsseq.codec.payloads.chain.decoding.output import FrameBuilder, Part
from gsseq.codec.payloads.chain.encoding.attributes import Plan
from gsseq.codec.payloads.chain.encoding.basis import fit_basis
from gsseq.codec.payloads.chain.encoding.correction import Correction, Errors, coding_psnr, correct, modelled_price
from gsseq.codec.payloads.chain.encoding.cuts import choose_cuts
from gsseq.codec.payloads.chain.encoding.grid import choose_grid
from gsseq.codec.payloads.chain.encoding.lookahead import look_ahead
from gsseq.codec.payloads.chain.encoding.sides import NO_SIDES, tabulate_sides
from gsseq.codec.payloads.chain.encoding.slices import SliceEncoder
from gsseq.codec.payloads.chain.encoding.sources import Source, gather, lay_out, row_shares
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.targets import Converter
from gsseq.codec.payloads.chain.encoding.weights import Weigher
from gsseq.codec.payloads.chain.heap import keep_freed_memory, return_freed_memory
from gsseq.codec.payloads.chain.model.chains import Picture
from gsseq.codec.payloads.chain.model.headers import MAX_ROWS, SliceHeader
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Flags, Ints
from gsseq.codec.payloads.interface import GroupSettings, SliceData
from gsseq.codec.rendering.psnr import SquaredError
from gsseq.codec.rendering.shares import ENERGY
from gsseq.codec.viewing.check import Check
from gsseq.codec.viewing.facing import kinds_of, mean_metric
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.viewing.survey import Survey
from gsseq.codec.viewing.viewer import Viewer, target_psnr

_LEAST_HELD_SHARE = 0.95
_KNEE_IN_PIXELS = 0.9
"""Below this size, steps in scale grow."""
_LATER_TOLERANCE = 1.5
"""In decibels. Much of a later span's error is that of its key, so a small miss is not worth a new price."""


class CodedRun(NamedTuple):
    slices: list[SliceData]
    orders: list[Rows]
    frame_types: str
    errors: Errors
    """By frame of the GoF."""


class _SliceSpan(NamedTuple):
    source: Source
    movers: Flags
    orders: list[Ints]
    survivors: Flags
    """The forms of the rows that are alive at its end."""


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
        self._converter: Converter | None = None
        self._sides, self._detail_shares = NO_SIDES, np.ones(1, np.float32)
        self._slices: list[SliceEncoder] = []
        self._forms = [np.empty(0, np.uint8)] * self._cuts.count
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
            self.release_frames()
        self._linked.append(frame, sources, held, frame.undrawn)
        self._originals += [] if frame.original is None else [frame.original]
        self._held = held
        return True

    def release_frames(self) -> None:
        """Codes the frames that are held, if there are several, and keeps only the last."""
        if self._linked.length:
            return_freed_memory()
            following = LinkedFrames()
            following.append(self._linked.frames[-1], None, self._held, self._linked.undrawn[-1])
            self._write_span()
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

    def _write_span(self) -> None:
        linked, settings, is_first = self._linked, self._settings, not self._slices
        key, length = self._first_frame + len(self._frame_types) - 1, linked.length
        survey = self._viewer.survey(linked, self._first_frame, key, 0 if is_first else 1)
        check = self._viewer.check(linked, self._first_frame, 0 if is_first else 1, self._originals)
        del self._originals[:-1]
        spans = self._slice_spans(survey)
        # The slices have their own copy of the values now.
        linked.frames.clear()
        converter, psnr, before = self._converter, coding_psnr(target_psnr(settings.quality), check.floor), self._slices
        assert converter is not None

        def weigher_of(source: Source, price: float, correction: Correction) -> Weigher:
            boosts = [10 ** (correction.boosts.get(frame, 0) / 10) for frame in range(length + 1)]
            return Weigher(source, 10 ** ((price + correction.price) / 10), converter.knee, survey.swaps, boosts)

        def code(correction: Correction) -> Errors:
            def write(number: int) -> tuple[SliceEncoder, dict[int, Picture]]:
                source, weigher = spans[number].source, weigher_of(spans[number].source, self._price, correction)
                encoder = self._open_slice(converter, source) if is_first else before[number].copy()
                plan = Plan(source, weigher, look_ahead(source, weigher), self._sides)
                return encoder, encoder.write(plan, spans[number].movers, check.frames)

            written = settings.workers.map(write, range(len(spans)))
            self._slices = [encoder for encoder, _ in written]
            errors = self._compare(check, spans, [pictures for _, pictures in written])
            self._errors |= {key + frame: error for frame, error in errors.items()}
            return errors

        if is_first:
            self._price = modelled_price(
                [span.source for span in spans], partial(weigher_of, correction=Correction()), psnr
            )
        tolerances = self._viewer.tolerances if is_first else [_LATER_TOLERANCE] * len(self._viewer.tolerances[:1])
        if known := settings.analysis.get(("correction", key)):
            code(correction := known)
        else:
            correction = settings.analysis["correction", key] = correct(code, psnr, check.floor, tolerances)
        self._price += correction.price
        self._forms = [span.survivors for span in spans]
        for orders, span in zip(self._orders, spans, strict=True):
            orders += span.orders[0 if is_first else 1 :]
        self._frame_types += "P".rjust(length, "B")[:length]

    def _compare(self, check: Check, spans: list[_SliceSpan], pictures: list[dict[int, Picture]]) -> Errors:
        def decoded(frame: int) -> Gaussians:
            parts = [
                Part(encoder.header, own[frame].values, np.flatnonzero(own[frame].alive).astype(np.int32))
                for encoder, own in zip(self._slices, pictures, strict=True)
            ]
            undrawn = self._linked.undrawn[frame]
            rows = None if undrawn is None else undrawn[np.concatenate([span.orders[frame] for span in spans])]
            result, tasks = FrameBuilder(self._sh_degree).plan(parts)
            for task in tasks:
                task()
            return hidden(result, rows)

        return check.errors(decoded)

    def _slice_spans(self, survey: Survey) -> list[_SliceSpan]:
        linked, birth_frames, kinds = self._linked, self._linked.birth_frames(), kinds_of(survey.facing)
        converter = self._converter = self._converter or self._choose_converter(survey, kinds)
        movers, owners = linked.movers(), self._owners(birth_frames)
        shares = row_shares(survey, self._grid.unit, self._detail_shares[kinds])

        def prepare(number: int) -> _SliceSpan:
            old = linked.chains[0][self._orders[number][-1]] if self._slices else np.empty(0, np.int32)
            newcomers = np.flatnonzero(owners == number)
            if len(old) + len(newcomers) > MAX_ROWS:
                raise InputError(f"over {MAX_ROWS:,} Gaussians lie where chain cannot slice them; use --codec gpcc")
            layout = lay_out(linked, converter, (old, self._forms[number]), newcomers, birth_frames)
            source = gather(linked, converter, layout, shares, kinds)
            survivors = layout.forms[source.alive[-1].view(np.bool_)]
            return _SliceSpan(source, movers[layout.members], layout.orders(linked), survivors)

        return self._settings.workers.map(prepare, range(self._cuts.count))

    def _choose_converter(self, survey: Survey, kinds: Ints) -> Converter:
        frame, rows = self._linked.frames[0], np.flatnonzero(self._linked.chains[0] >= 0)
        importance: Floats = (
            survey.shares[: len(rows), ENERGY]
            * footprints(frame.scales, frame.opacities, survey.log_pixels[self._linked.chains[0]])[rows]
        )
        basis = fit_basis(frame, rows, importance, self._grid, mean_metric(kinds, frame.sh_rest.shape[1]))
        log_knee = np.clip(
            np.quantile(survey.log_pixels, 0.25) + log(_KNEE_IN_PIXELS),
            self._grid.log_blur - 3,
            self._grid.log_blur + 2,
        )
        converter = Converter(self._grid, round(log_knee / log(2) * OCTAVE), basis)
        self._sides, self._detail_shares = tabulate_sides(converter.synthesis, kinds)
        return converter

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

    def _open_slice(self, converter: Converter, source: Source) -> SliceEncoder:
        grid, unset = self._grid, np.empty(0, np.int64)
        header = SliceHeader(
            first_frame=self._first_frame,
            first_rows=len(source.births[0]),
            position_grid=np.array([*grid.origin, grid.unit], np.float32).view(np.uint32).astype(np.int64),
            scale_origin=converter.scale_origin,
            cell_shift=round((grid.log_blur - log(grid.unit)) / log(2)) - 3,
            leaf_shift=0,
            class_steps=unset,
            level_caps=unset,
            width_weights=unset,
            basis_shifts=converter.basis_shifts,
            basis=converter.basis,
            birth_exponents=unset,
        )
        return SliceEncoder(header, self._sh_degree)
