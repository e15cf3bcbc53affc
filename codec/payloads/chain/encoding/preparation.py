"""Shares a run's chains out among its slices, and turns each span into their sources. No price plays a part."""

from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats
from gsseq.codec.payloads.chain.encoding.basis import fit_basis
from gsseq.codec.payloads.chain.encoding.cuts import Cuts
from gsseq.codec.payloads.chain.encoding.grid import Grid
from gsseq.codec.payloads.chain.encoding.sides import tabulate_sides
from gsseq.codec.payloads.chain.encoding.sources import Source, gather, lay_out, row_shares
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.targets import Converter
from gsseq.codec.payloads.chain.model.headers import MAX_ROWS
from gsseq.codec.payloads.chain.model.integers import OCTAVE, Flags, Ints
from gsseq.codec.rendering.shares import ENERGY
from gsseq.codec.viewing.facing import kinds_of, mean_metric
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.viewing.survey import Survey
from gsseq.codec.workers import Workers

_KNEE_IN_PIXELS = 0.9
"""Below this size, steps in scale grow."""


class SliceSpan(NamedTuple):
    source: Source
    movers: Flags
    orders: list[Ints]
    """For each frame, the input row of each row that the decoder gives."""


class Preparer:
    """For one run. Its units and colour basis suit the first span."""

    def __init__(self, linked: LinkedFrames, survey: Survey, grid: Grid, cuts: Cuts) -> None:
        kinds, self._cuts = kinds_of(survey.facing), cuts
        self.converter = _choose_converter(linked, survey, kinds, grid)
        self.sides, self._detail_shares = tabulate_sides(self.converter.synthesis, kinds)
        self._survivors: list[tuple[Ints, Flags]] = []
        """For each slice, the rows in the last span's last frame, and their forms."""

    def prepare(self, linked: LinkedFrames, survey: Survey, frames_to_come: int, workers: Workers) -> list[SliceSpan]:
        """Each span in turn."""
        birth_frames, kinds = linked.birth_frames(), kinds_of(survey.facing)
        movers, owners = linked.movers(), self._owners(linked, birth_frames)
        shares = row_shares(survey, self.converter.grid.unit, self._detail_shares[kinds])
        before = self._survivors or [(np.empty(0, np.int32), np.empty(0, np.uint8))] * self._cuts.count

        def prepare(number: int) -> tuple[SliceSpan, Flags]:
            (rows, forms), newcomers = before[number], np.flatnonzero(owners == number)
            if len(rows) + len(newcomers) > MAX_ROWS:
                raise InputError(f"over {MAX_ROWS:,} Gaussians lie where chain cannot slice them; use --codec gpcc")
            layout = lay_out(linked, self.converter, (linked.chains[0][rows], forms), newcomers, birth_frames)
            source = replace(gather(linked, self.converter, layout, shares, kinds), frames_to_come=frames_to_come)
            span = SliceSpan(source, movers[layout.members], layout.orders(linked))
            return span, layout.forms[source.alive[-1].view(np.bool_)]

        prepared = workers.map(prepare, range(self._cuts.count))
        self._survivors = [(span.orders[-1], forms) for span, forms in prepared]
        return [span for span, _ in prepared]

    def _owners(self, linked: LinkedFrames, birth_frames: Ints) -> Ints:
        """The slice in which each chain is born, or -1 if it has one already."""
        owners = np.full(len(birth_frames), -1, np.int32)
        if not self._survivors:
            owners[birth_frames == 0] = self._cuts.first_owners
        for number in np.flatnonzero(np.bincount(birth_frames[birth_frames > 0])).tolist():
            chains = np.flatnonzero(birth_frames == number)
            owners[chains] = self._cuts.slices_of(
                linked.frames[number].positions, linked.rows_of_chains(number)[chains]
            )
        return owners


def _choose_converter(linked: LinkedFrames, survey: Survey, kinds: Ints, grid: Grid) -> Converter:
    frame, rows = linked.frames[0], np.flatnonzero(linked.chains[0] >= 0)
    importance: Floats = (
        survey.shares[: len(rows), ENERGY]
        * footprints(frame.scales, frame.opacities, survey.log_pixels[linked.chains[0]])[rows]
    )
    basis = fit_basis(frame, rows, importance, grid, mean_metric(kinds, frame.sh_rest.shape[1]))
    log_knee = np.clip(
        np.quantile(survey.log_pixels, 0.25) + log(_KNEE_IN_PIXELS), grid.log_blur - 3, grid.log_blur + 2
    )
    return Converter(grid, round(log_knee / log(2) * OCTAVE), basis)
