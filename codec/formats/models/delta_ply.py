"""Animated PLY, as Brush plays it: the vertices, then for each later frame their changes from the first."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.models.interface import Reopen
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.ply.columns import attribute_names
from gsseq.codec.formats.ply.header import Element, Header
from gsseq.codec.formats.ply.reader import open_body, read_table
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import ATTRIBUTES

ANIMATION_ELEMENTS = _CHANGES, _LOWS, _HIGHS = "delta_vertex_", "meta_delta_min_", "meta_delta_max_"


class _Step(NamedTuple):
    changes: Element
    lows: Element | None
    highs: Element | None


def is_delta_ply(header: Header) -> bool:
    """Changes of another length move something else, such as a mesh that the Gaussians are bound to."""
    vertex = header.element("vertex")
    counts = {element.count for element in header.elements if element.name.startswith(_CHANGES)}
    return vertex is not None and counts == {vertex.count}


class DeltaPly:
    description = "an animated PLY file"
    is_continuous = False

    def __init__(self, first: Frame, header: Header, reopen: Reopen, notify: Notify) -> None:
        self._header, self._reopen, self._steps = header, reopen, _steps(header)
        self._first = replace(first, identities=np.arange(len(first)))
        self._names = attribute_names(first.sh_degree, first.scales.shape[1])
        self.frame_count = 1 + len(self._steps)
        known = {name for names in self._names for name in names}
        changing = {name for step in self._steps for name in step.changes.dtype.names or ()}
        if unused := sorted(changing - known):
            notify(f"the changes of {some_of(unused)} are left out of its frames")

    @np.errstate(over="ignore", invalid="ignore")
    def frame(self, number: int, count: int) -> Frame:
        if not number:
            return self._first
        with self._reopen() as file:
            body = open_body(file, self._header)
            step = self._steps[number - 1]
            changes = read_table(body, step.changes)
            limits = [read_table(body, element) if element else None for element in (step.lows, step.highs)]
        moved: dict[str, Any] = {}
        for attribute, array, names in zip(ATTRIBUTES, self._first.arrays(), self._names, strict=True):
            for column, name in enumerate(names):
                if name in (changes.dtype.names or ()):
                    moved[attribute] = moved[attribute] if attribute in moved else array.copy()
                    moved[attribute].reshape(len(array), len(names))[:, column] += _change(name, changes, *limits)
        return replace(self._first, **moved)


def _steps(header: Header) -> list[_Step]:
    """Changes lie between the limits that came last before them."""
    steps, lows, highs = [], None, None
    for element in header.elements:
        is_limit = element.name.startswith((_LOWS, _HIGHS))
        if not is_limit and not element.name.startswith(_CHANGES):
            continue
        if not element.dtype.names or (is_limit and element.count != 1):
            raise InputError(f"element {element.name} has no properties, or limits in other than one row")
        if element.name.startswith(_LOWS):
            lows = element
        elif is_limit:
            highs = element
        else:
            steps.append(_Step(element, lows, highs))
    return steps


def _change(
    name: str, changes: NDArray[Any], lows: NDArray[Any] | None, highs: NDArray[Any] | None
) -> NDArray[np.float64]:
    codes = changes[name]
    fractions: NDArray[np.float64] = codes / np.float64(1 if codes.dtype.kind == "f" else np.iinfo(codes.dtype).max)
    low, high = (
        float(limits[name][0]) if limits is not None and name in (limits.dtype.names or ()) else default
        for limits, default in ((lows, 0), (highs, 1))
    )
    return low + (high - low) * fractions
