"""The chains of one slice: what stays the same along a span, and their values in one picture (H.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.payloads.chain.model.headers import colour_channels
from gsseq.codec.payloads.chain.model.integers import Flags, Ints

Parents = NDArray[np.uint32]
"""Unsigned, which spares kernels the test for a negative index."""

PARENTS = 4
GEOMETRY_CLASS, COLOUR_CLASS = range(2)
MAX_CLASS = 63


class Graph(NamedTuple):
    """Each row's nearest earlier rows, nearest first, with weights that add up to 256, or to 0 if it has none."""

    parents: Parents
    weights: NDArray[np.uint16]


@dataclass
class Picture:
    """Arrays have room for every row of the span. Pictures share an array as long as its values are the same."""

    values: list[Ints]
    """One (rows, channels) array for each attribute."""
    alive: Flags


@dataclass
class Chains:
    row_count: int
    """The rows born so far."""
    classes: Ints
    movers: Flags
    graph: Graph


def new_chains(capacity: int) -> Chains:
    graph = Graph(np.zeros((capacity, PARENTS), np.uint32), np.zeros((capacity, PARENTS), np.uint16))
    return Chains(0, np.zeros((capacity, 2), np.int32), np.zeros(capacity, np.uint8), graph)


def new_picture(capacity: int, sh_degree: int) -> Picture:
    widths = (3, 1, 3, 4, 3, colour_channels(sh_degree) - 3)
    return Picture([np.zeros((capacity, width), np.int32) for width in widths], np.zeros(capacity, np.uint8))


def survivors(chains: Chains, picture: Picture, births: int) -> tuple[Chains, Picture]:
    """The rows that are alive in a key picture, with room for the births of the span that it opens (H.5)."""
    rows = np.flatnonzero(picture.alive)
    kept = new_chains(len(rows) + births)
    kept.row_count = len(rows)
    kept.classes[: len(rows)], kept.movers[: len(rows)] = chains.classes[rows], chains.movers[rows]
    if len(rows) == len(picture.alive) and not births:
        return kept, picture
    values = [np.zeros((len(rows) + births, old.shape[1]), np.int32) for old in picture.values]
    for old, new in zip(picture.values, values, strict=True):
        np.take(old, rows, axis=0, out=new[: len(rows)], mode="clip")
    return kept, Picture(values, (np.arange(len(rows) + births) < len(rows)).view(np.uint8))
