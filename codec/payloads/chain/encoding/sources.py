"""One slice's share of a span: its rows in the decoder's order and units. None of it depends on the quality."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.payloads.chain.encoding.slab import Slab
from gsseq.codec.payloads.chain.encoding.spans import LinkedFrames, coding_order
from gsseq.codec.payloads.chain.encoding.targets import Converter, align_rotations, sorting_forms
from gsseq.codec.payloads.chain.encoding.tree import tree_order
from gsseq.codec.payloads.chain.model.headers import COLOUR, ROTATION
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.tree import coarse_to_fine
from gsseq.codec.rendering.shares import CONTRAST, ENERGY
from gsseq.codec.viewing.survey import Survey

# The arrays of a frame behind each attribute before COLOUR, and behind the two that follow.
_ARRAYS = (("scales",), ("opacities",), ("positions",), ("rotations",), ("sh_dc", "sh_rest"))
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_SAMPLE_BLOCK = 8
_COLOUR_IN_GEOMETRY = 0.1
"""A Gaussian that has the colour of what lies behind it may lose that to the errors of others."""


@dataclass(frozen=True, eq=False)
class Source:
    """Lists have an entry for each frame, and frames share the arrays that are equal."""

    targets: list[list[Ints]]
    """By attribute. A row has values of no meaning where it is not alive."""
    alive: list[Flags]
    births: list[range]
    """The rows that are first coded in each frame. A later span's key has none."""
    curve: Ints
    """The rows in an order in which neighbours in space follow each other."""
    shares: Floats
    """Each row's line of the survey, the inverse size of a pixel in position units, and the cost of its DETAIL."""
    sides: Ints
    """Each row's kind in `Sides`."""
    frames_to_come: int = 0
    """After this span, if the run lasts to the end of its GoF."""

    @property
    def length(self) -> int:
        return len(self.alive) - 1

    @property
    def row_count(self) -> int:
        return len(self.curve)

    @cached_property
    def neighbours(self) -> Ints:
        """(rows, 4)"""
        around = np.empty((self.row_count, len(_NEIGHBOURS)), np.int32)
        around[self.curve] = np.take(self.curve, np.arange(self.row_count)[:, None] + _NEIGHBOURS, mode="wrap")
        return around

    def sample(self, most: int) -> "Source":
        """Small clumps of rows from all over."""
        stride = -(-self.row_count // most)
        if stride < 2:
            return self
        picked = self.curve[np.arange(self.row_count) // _SAMPLE_BLOCK % stride == 0]
        rows = np.sort(picked)
        arrays: list[NDArray[Any]] = [*self.alive, *(each for frame in self.targets for each in frame)]
        taken = {key: np.take(array, rows, axis=0) for key, array in {id(array): array for array in arrays}.items()}
        return replace(
            self,
            targets=[[taken[id(array)] for array in frame] for frame in self.targets],
            alive=[taken[id(array)] for array in self.alive],
            births=[range(*np.searchsorted(rows, (born.start, born.stop))) for born in self.births],
            curve=np.searchsorted(rows, picked).astype(np.int32),
            shares=self.shares[rows],
            sides=self.sides[rows],
        )


@dataclass(frozen=True)
class Layout:
    """Which chain each of a slice's rows is."""

    members: Ints
    forms: Flags
    """The form in which each row's rotation and scales are coded."""
    births: list[range]
    curve: Ints

    def orders(self, linked: LinkedFrames) -> list[Ints]:
        """For each frame, the input row of each row that the decoder gives."""
        frames = {id(chains): number for number, chains in enumerate(linked.chains)}
        rows = {key: linked.rows_of_chains(number)[self.members] for key, number in frames.items()}
        rows = {key: each[each >= 0] for key, each in rows.items()}
        return [rows[id(chains)] for chains in linked.chains]


def lay_out(
    linked: LinkedFrames, converter: Converter, old: tuple[Ints, Flags], newcomers: Rows, birth_frames: Ints
) -> Layout:
    """`old` has the chains and forms of the rows that an earlier span has left."""
    members, forms, births = [old[0]], [old[1]], [range(0)] * (linked.length + 1)
    places, count = [converter.positions(linked.frames[0], linked.rows_of_chains(0)[old[0]])], len(old[0])
    curve: Rows = np.empty(0, np.int64)
    for number in coding_order(linked.length):
        born, frame = newcomers[birth_frames[newcomers] == number], linked.frames[number]
        births[number] = range(count, count := count + len(born))
        if len(born):
            rows = linked.rows_of_chains(number)[born]
            positions, ranks = converter.positions(frame, rows), coarse_to_fine(len(born))
            order, curve = tree_order(positions)[ranks], np.argsort(ranks)
            members.append(born[order])
            forms.append(sorting_forms(frame.scales[rows[order]]))
            places.append(positions[order])
    if len(curve) < count:
        curve = tree_order(np.concatenate(places))
    return Layout(np.concatenate(members, dtype=np.int32), np.concatenate(forms), births, curve.astype(np.int32))


def row_shares(survey: Survey, unit: float, detail_shares: Floats) -> Floats:
    """The `shares` of a source, by chain."""
    shares = survey.shares.copy()
    usual = shares.mean(axis=0, dtype=np.float64)
    shares[:, CONTRAST:] += shares[:, ENERGY, None] * (
        _COLOUR_IN_GEOMETRY * usual[CONTRAST:] / (usual[ENERGY] + 1e-300)
    )
    return np.column_stack([shares, np.exp((log(unit) - survey.log_pixels).clip(-30, 10)), detail_shares])


def gather(linked: LinkedFrames, converter: Converter, layout: Layout, shares: Floats, sides: Ints) -> Source:
    """`shares` and `sides` are by chain."""
    targets: list[list[Ints]] = []
    alive: list[Flags] = []
    slab = Slab(len(layout.members) * len(linked.frames) * (11 + len(converter.synthesis)))
    for number, frame in enumerate(linked.frames):
        same_rows = number > 0 and linked.chains[number] is linked.chains[number - 1]
        if not same_rows:
            rows = linked.rows_of_chains(number)[layout.members]
        alive.append(alive[-1] if same_rows else (rows >= 0).view(np.uint8))
        values: list[Ints] = []
        for attribute, names in enumerate(_ARRAYS):
            if same_rows and all(getattr(frame, name) is getattr(linked.frames[number - 1], name) for name in names):
                values += targets[-1][attribute : attribute + len(names)]
            elif attribute == COLOUR:
                values += converter.colours(frame, rows, slab)
            else:
                values.append(converter.shape(attribute, frame, rows, layout.forms, slab))
                if attribute == ROTATION and number:
                    align_rotations(targets[-1][ROTATION], values[ROTATION])
        targets.append(values)
    return Source(targets, alive, layout.births, layout.curve, shares[layout.members], sides[layout.members])
