"""Codes the pictures of one slice, span by span."""

from collections.abc import Collection
from copy import copy
from math import log

import numpy as np

from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.geometry.outliers import distinct_sample
from gsseq.codec.payloads.chain.encoding.attributes import PictureJob, Plan, write_attribute
from gsseq.codec.payloads.chain.encoding.births import Newborn, newborn_of, write_births
from gsseq.codec.payloads.chain.encoding.predictors import fit_predictors
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.sparse import write_changes
from gsseq.codec.payloads.chain.encoding.steps import Needs, Steps, choose_steps
from gsseq.codec.payloads.chain.encoding.targets import Converter
from gsseq.codec.payloads.chain.encoding.tree import write_cells
from gsseq.codec.payloads.chain.encoding.weights import LEAST_POSITION
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import births, quaternions
from gsseq.codec.payloads.chain.model.chains import Chains, Picture, new_chains, new_picture, survivors
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.headers import (
    ATTRIBUTES,
    POSITION,
    ROTATION,
    SCALE,
    PictureHeader,
    PredictorHeader,
    SliceHeader,
    SpanHeader,
    within_bounds,
)
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import schedule, still_needed
from gsseq.codec.payloads.chain.model.span import CLASS_LIST, Span
from gsseq.codec.payloads.interface import SliceData

_LEAST_REFINEMENT = 10
"""In levels. A chain that has become this much more important is coded more finely from then on."""


class SliceEncoder:
    header: SliceHeader
    """Once the first span is written."""

    def __init__(self, first_frame: int, converter: Converter, sh_degree: int) -> None:
        self._first_frame, self._converter, self.sh_degree, self._count = first_frame, converter, sh_degree, 0
        self._writer, self._index = Writer(), Writer()
        self._steps: Steps | None = None
        self._predictors: PredictorHeader | None = None
        self._last: tuple[Chains, Picture] | None = None

    def copy(self) -> "SliceEncoder":
        """One that can try the next span without changing this one."""
        other = copy(self)
        other._writer, other._index = self._writer.copy(), self._index.copy()
        return other

    def write(self, plan: Plan, movers: Flags, wanted: Collection[int]) -> dict[int, Picture]:
        """Codes a span, after the first picture if this is the first. Gives the pictures of the `wanted` frames."""
        source, needs, is_first = plan.source, _needs(plan), self._last is None
        steps = self._steps = self._steps or self._write_header(source, needs)
        classes, pictures = steps.classes(needs), {}
        if self._last is None:
            count = self.header.first_rows
            self._last = chains, pictures[0] = new_chains(count), new_picture(count, self.sh_degree)
            self._write_births(plan, 0, newborn_of(plan, 0, steps, classes), chains, pictures[0], [])
        if source.length:
            pictures |= self._write_span(plan, steps, classes, movers, is_first, wanted)
        self._count += sum(int(np.count_nonzero(alive)) for alive in source.alive[0 if is_first else 1 :])
        return pictures

    def finish(self) -> SliceData:
        return SliceData(self._count, self.sh_degree, self._writer.finish(), self._index.finish())

    def _write_header(self, source: Source, needs: Needs) -> Steps:
        steps = choose_steps(needs.of_rows(_typical_rows(source)))
        converter, grid = self._converter, self._converter.grid
        header = SliceHeader(
            first_frame=self._first_frame,
            first_rows=len(source.births[0]),
            position_grid=np.array([*grid.origin, grid.unit], np.float32).view(np.uint32).astype(np.int64),
            scale_origin=converter.scale_origin,
            cell_shift=round((grid.log_blur - log(grid.unit)) / log(2)) - 3,
            leaf_shift=steps.leaf_shift,
            basis_shifts=converter.basis_shifts,
            basis=converter.basis,
            birth_exponents=steps.exponents,
            **steps.rules._asdict(),
        )
        self.header = within_bounds(header)
        self._writer.header(self.header)
        return steps

    def _write_span(
        self, plan: Plan, steps: Steps, classes: Floats, movers: Flags, is_first: bool, wanted: Collection[int]
    ) -> dict[int, Picture]:
        source, pictures = plan.source, {}
        span, refined = self._open_span(source.row_count, movers, None if is_first else classes)
        flips = np.zeros(source.row_count, np.uint8)
        _find_flips(span.pictures[0].values[ROTATION], source.targets[0][ROTATION], 0, span.key_rows, flips)
        order, fruitless = schedule(source.length), dict[int, int]()
        for done, step in enumerate(order, 1):
            job = PictureJob(plan, span, step, flips, refined[: 0 if step.depth else None], fruitless)
            picture, born = self._write_changes(job), source.births[step.frame]
            if born:
                newborn = newborn_of(plan, step.frame, steps, classes)
                self._write_births(plan, step.frame, newborn, span.chains, picture, list(span.pictures.values()))
                _find_flips(
                    picture.values[ROTATION], source.targets[step.frame][ROTATION], born.start, born.stop, flips
                )
            span.pictures[step.frame] = picture
            span.keep_only(still_needed(order, done))
            if step.frame in wanted:
                pictures[step.frame] = picture
        self._last = span.chains, span.pictures[source.length]
        return pictures

    def _open_span(self, row_count: int, movers: Flags, classes: Floats | None) -> tuple[Span, Ints]:
        assert self._last is not None
        births_ahead = row_count - int(np.count_nonzero(self._last[1].alive))
        chains, key = survivors(*self._last, births_ahead)
        count = chains.row_count
        wishes = np.zeros((count, 2)) if classes is None else classes[:count] - chains.classes[:count]
        shifts = np.where(wishes * self.header.class_steps < -_LEAST_REFINEMENT, np.rint(wishes), 0).astype(np.int32)
        refined = np.flatnonzero(shifts[:, 0] | shifts[:, 1]).astype(np.int32)
        self._writer.header(SpanHeader(births_ahead, int(len(refined) > 0)))
        self._writer.flags(movers[:count], chains.movers[:count], "movers")
        span = Span(self.header, chains, key, movers[:count])
        if len(refined):
            changes = SparseRows(refined, shifts[refined])
            write_changes(self._writer, CLASS_LIST, span.class_surroundings(), changes)
            span.change_classes(changes)
        return span, refined

    def _write_changes(self, job: PictureJob) -> Picture:
        span, step, source = job.span, job.step, job.plan.source
        picture, count = Picture([], source.alive[step.frame]), span.chains.row_count
        all_alive = bool(picture.alive[:count].all())
        self._writer.header(PictureHeader(len(source.births[step.frame]), int(all_alive)))
        if not all_alive:
            hints = span.alive_hints(step.earlier, step.later)
            self._index.flags(picture.alive[:count], hints, "alive", step.depth == 0)
        for attribute in ATTRIBUTES:
            picture.values.append(write_attribute(self._writer, job, attribute, picture))
        return picture

    def _write_births(
        self, plan: Plan, frame: int, newborn: Newborn, chains: Chains, picture: Picture, held: list[Picture]
    ) -> None:
        born = plan.source.births[frame]
        cells = write_cells(
            self._writer, plan.source.targets[frame][POSITION][born.start : born.stop], self.header.leaf_shift
        )
        rows = births.place_births(chains, picture, cells, self.header.cell_shift)
        if self._predictors is None:
            self._predictors = fit_predictors(self.header, chains.graph, newborn)
            self._writer.header(self._predictors)
        models = births.head_model(self.header, self._predictors), births.detail_model(self._predictors)
        write_births(self._writer, *models, chains, picture, rows, cells, newborn)
        births.trace_back(chains, picture, rows, held)


def _typical_rows(source: Source) -> Rows:
    """A sample of the first picture's rows, and as large a share of those that are born later."""
    founders = len(source.births[0])
    sample = distinct_sample(source.targets[0][POSITION][:founders])
    return np.concatenate([sample, np.arange(founders, source.row_count, founders // len(sample))])


def _needs(plan: Plan) -> Needs:
    """Each row's shape is that of the first picture that has it."""
    source = plan.source
    scales, least = source.targets[0][SCALE].copy(), plan.weigher.of(0)[:, LEAST_POSITION].copy()
    for frame, born in enumerate(source.births):
        if frame and born:
            rows = slice(born.start, born.stop)
            scales[rows], least[rows] = (
                source.targets[frame][SCALE][rows],
                plan.weigher.of_rows(frame, rows)[:, LEAST_POSITION],
            )
    return Needs.of(plan.outlook, scales, least)


@kernel
def _find_flips(values: Ints, targets: Ints, first: int, stop: int, flips: Flags) -> None:
    for row in range(first, stop):
        flips[row] = quaternions.nearest_flip(quaternions.load(targets, row), quaternions.load(values, row))[1]
