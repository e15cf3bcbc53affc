"""Rows and pictures (H.1)."""

from collections.abc import Hashable
from dataclasses import dataclass, field

SCALE, OPACITY, POSITION, ROTATION, COLOUR, DETAIL = range(6)

# The channels of each attribute. A list of channels is replaced and never changed, so pictures may share it.
Values = list[list[int]]


@dataclass(slots=True)
class Row:
    """What a row has apart from any picture."""

    geometry_class: int = 0
    colour_class: int = 0
    mover: int = 0
    parents: list[int] = field(default_factory=lambda: [0] * 4)
    weights: list[int] = field(default_factory=lambda: [0] * 4)
    history: dict[Hashable, int] = field(default_factory=dict)  # for each `marks` set; 0 where missing (H.11)


@dataclass
class Picture:
    """Each list has an entry for each row."""

    alive: list[int]
    values: list[Values]


def channel_counts(sh_degree: int) -> list[int]:
    return [3, 1, 3, 4, 3, 3 * (sh_degree + 1) ** 2 - 3]
