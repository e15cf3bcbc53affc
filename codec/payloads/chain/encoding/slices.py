"""Codes the pictures of one slice, span by span."""

from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.payloads.chain.encoding.attributes import Aim, PictureJob, write_attribute
from gsseq.codec.payloads.chain.encoding.births import write_births
from gsseq.codec.payloads.chain.encoding.predictors import fit_predictors
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames
from gsseq.codec.payloads.chain.encoding.sparse import write_changes
from gsseq.codec.payloads.chain.encoding.steps import Steps, ancestor_refinement
from gsseq.codec.payloads.chain.encoding.targets import Converter, align_rotations
from gsseq.codec.payloads.chain.encoding.tree import write_cells
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import births
from gsseq.codec.payloads.chain.model.chains import Chains, Picture, new_chains, new_picture, survivors
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.headers import (
    ATTRIBUTES,
    COLOUR,
    ROTATION,
    PictureHeader,
    PredictorHeader,
    SliceHeader,
    SpanHeader,
)
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import schedule, still_needed
from gsseq.codec.payloads.chain.model.span import CLASS_LIST, Span
from gsseq.codec.payloads.interface import SliceData

# The arrays of a frame behind each attribute before COLOUR, and behind the two that follow.
_SOURCES = (("scales",), ("opacities",), ("positions",), ("rotations",), ("sh_dc", "sh_rest"))
_LEAST_REFINEMENT = 1.5
"""In classes. A chain that has become this much more important is coded more finely from then on."""


class SpanPlan(NamedTuple):
    """What all slices need to know of a span, chain by chain."""

    linked: LinkedFrames
    classes: Floats
    birth_frames: Ints
    movers: Flags


class SliceEncoder:
    def __init__(self, header: SliceHeader, steps: Steps, sh_degree: int) -> None:
        self._header, self._steps, self._sh_degree = header, steps, sh_degree
        self._writer, self._index, self._converter = Writer(), Writer(), Converter(header)
        self._predictors: PredictorHeader | None = None
        self._chains, self._key = new_chains(header.first_rows), new_picture(header.first_rows, sh_degree)
        # For each row: its chain in the current span, and the form in which its rotation and scales are coded.
        self._members, self._forms = np.full(header.first_rows, -1, np.int32), np.zeros(header.first_rows, np.uint8)
        self.orders: list[Ints] = []
        """For each frame so far, the source row of each row that the decoder gives."""
        self._writer.header(header)

    def open(self, plan: SpanPlan, members: Rows) -> None:
        """Codes the first picture."""
        self._write_births(plan, 0, members, self._chains, self._key, [])
        self.orders.append(plan.linked.rows_of_chains(0)[self._members])

    def write_span(self, plan: SpanPlan, newcomers: Rows) -> None:
        linked = plan.linked
        span, refined = self._open_span(plan, len(newcomers))
        aims = {0: self._aim(linked, 0, span.pictures[0], {})}
        steps, orders, fruitless = schedule(linked.length), {0: self.orders[-1]}, dict[int, int]()
        for done, step in enumerate(steps, 1):
            born = newcomers[plan.birth_frames[newcomers] == step.frame]
            aims[step.frame] = self._aim(linked, step.frame, span.pictures[step.earlier], aims)
            job = PictureJob(span, step, self._steps, aims, refined[: 0 if step.depth else None], fruitless)
            picture = self._write_picture(plan, job, born)
            if linked.chains[step.frame] is linked.chains[step.earlier]:
                orders[step.frame] = orders[step.earlier]
            else:
                orders[step.frame] = linked.rows_of_chains(step.frame)[self._members[picture.alive.view(np.bool_)]]
            span.pictures[step.frame] = picture
            span.keep_only(still_needed(steps, done))
            aims = {frame: aims[frame] for frame in span.pictures}
        self._chains, self._key = span.chains, span.pictures[linked.length]
        self.orders += [orders[frame] for frame in range(1, linked.length + 1)]

    def finish(self) -> SliceData:
        count = sum(len(order) for order in self.orders)
        return SliceData(count, self._sh_degree, self._writer.finish(), self._index.finish())

    def _open_span(self, plan: SpanPlan, births_ahead: int) -> tuple[Span, Ints]:
        self._forms = np.concatenate([self._forms[self._key.alive.view(np.bool_)], np.zeros(births_ahead, np.uint8)])
        members = plan.linked.chains[0][self.orders[-1]]
        self._members = np.concatenate([members, np.full(births_ahead, -1, np.int32)])
        chains, key = survivors(self._chains, self._key, births_ahead)
        del self._chains, self._key
        wishes = plan.classes[members] - chains.classes[: chains.row_count]
        shifts = np.where((wishes < -_LEAST_REFINEMENT) & (len(self.orders) > 1), np.rint(wishes), 0).astype(np.int32)
        refined = np.flatnonzero(shifts[:, 0] | shifts[:, 1]).astype(np.int32)
        self._writer.header(SpanHeader(births_ahead, int(len(refined) > 0)))
        movers = plan.movers[members]
        self._writer.flags(movers, chains.movers[: chains.row_count], "movers")
        span = Span(self._header, chains, key, movers)
        if len(refined):
            changes = SparseRows(refined, shifts[refined])
            write_changes(self._writer, CLASS_LIST, span.class_surroundings(), changes)
            span.change_classes(changes)
        return span, refined

    def _aim(self, linked: LinkedFrames, number: int, guide: Picture, others: dict[int, Aim]) -> Aim:
        """The targets of the rows born so far. Those that equal another picture's are shared with it."""
        frame, rows = linked.frames[number], linked.rows_of_chains(number)[self._members]
        targets: list[Ints] = []
        for attribute, names in enumerate(_SOURCES):
            twin = next((aim for other, aim in others.items() if _same(linked, number, other, names)), None)
            if twin:
                targets += twin.targets[attribute : attribute + len(names)]
            elif attribute == COLOUR:
                targets += self._converter.colours(frame, rows)
            else:
                targets.append(self._converter.shape(attribute, frame, rows, self._forms))
                if attribute == ROTATION:
                    align_rotations(guide.values[ROTATION], targets[ROTATION])
        return Aim(targets, (rows >= 0).view(np.uint8))

    def _write_picture(self, plan: SpanPlan, job: PictureJob, born: Rows) -> Picture:
        span, step = job.span, job.step
        aim, count = job.aims[step.frame], span.chains.row_count
        picture, all_alive = Picture([], aim.alive), bool(aim.alive[:count].all())
        self._writer.header(PictureHeader(len(born), int(all_alive)))
        if not all_alive:
            self._index.flags(aim.alive[:count], span.alive_hints(step.earlier, step.later), "alive", step.depth == 0)
        for attribute in ATTRIBUTES:
            picture.values.append(write_attribute(self._writer, job, attribute, picture))
        new_targets = self._write_births(plan, step.frame, born, span.chains, picture, list(span.pictures.values()))
        for targets, new in zip(aim.targets, new_targets, strict=False):
            targets[count : count + len(new)] = new
        return picture

    def _write_births(
        self, plan: SpanPlan, number: int, members: Rows, chains: Chains, picture: Picture, held: list[Picture]
    ) -> list[Ints]:
        """Gives the new rows' targets."""
        if not len(members):
            return []
        frame, sources = plan.linked.frames[number], plan.linked.rows_of_chains(number)[members]
        order, cells = write_cells(self._writer, self._converter.positions(frame, sources), self._header.leaf_shift)
        rows = births.place_births(chains, picture, cells, self._header.cell_shift)
        classes = np.take(plan.classes, members[order], axis=0)
        if not rows.start:
            classes -= ancestor_refinement(len(rows))
        newborn = self._converter.newborn(frame, sources[order], classes)
        if self._predictors is None:
            self._predictors = fit_predictors(self._header, chains.graph, newborn)
            self._writer.header(self._predictors)
        models = births.head_model(self._header, self._predictors), births.detail_model(self._predictors)
        write_births(self._writer, *models, chains, picture, rows, cells, newborn)
        births.trace_back(chains, picture, rows, held)
        self._members[rows.start : rows.stop], self._forms[rows.start : rows.stop] = members[order], newborn.forms
        return newborn.targets


def _same(linked: LinkedFrames, one: int, other: int, names: tuple[str, ...]) -> bool:
    first, second = linked.frames[one], linked.frames[other]
    return linked.chains[one] is linked.chains[other] and all(getattr(first, n) is getattr(second, n) for n in names)
