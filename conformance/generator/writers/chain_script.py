"""Draws the headers and flags of a chain slice: all that decides its structure (H.4, H.5, H.10)."""

import struct
from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import prod
from random import Random
from typing import Any

import numpy as np

from gsseq.codec.payloads.chain.model import headers
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, DETAIL, POSITION, Element, elements
from gsseq.codec.payloads.chain.model.schedule import Step, schedule

# Ranges within which values neither vanish nor saturate.
_MODERATE = {
    "scale_origin": (-30000, -10000), "cell_shift": (10, 22), "leaf_shift": (0, 28), "class_steps": (1, 4),
    "level_caps": (0, 64), "width_weights": (0, 5), "basis_shifts": (10, 14), "basis": (-4096, 4096),
    "birth_exponents": (60, 120), "neighbour_gains": (-20, 30), "own_gains": (-20, 20), "head_biases": (-4096, 4096),
    "head_floors": (50, 110), "head_slopes": (0, 32), "detail_gains": (0, 16), "detail_biases": (-256, 256),
    "detail_floors": (50, 110), "detail_slopes": (0, 32), "later_weight": (64, 192), "third_weight": (-32, 32),
    "exponent": (60, 130), "typical_level": (-20, 60),
}  # fmt: skip


@dataclass(frozen=True)
class Recipe:
    frame_types: str = "IBP"
    """Of the slice's run."""
    rows: int = 8
    sh_degree: int = 0
    first_frame: int = 0
    births: int = 0
    """The most in one predicted picture."""
    spare_births: int = 0
    """What `span_births` states beyond the births that follow."""
    alive: float = 1.0
    """The chance that a row is alive in a predicted picture."""
    fields: Collection[int] = ()
    residuals: Collection[int] = (POSITION,)
    class_changes: bool = False
    wildness: float = 0.0
    """The chance that a value is drawn from its whole range, or from the ends of that."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """Values for header elements, by name. They may be illegal."""
    faulty_tree: bool = False


def grid_bits(*origin_and_unit: float) -> tuple[int, ...]:
    return struct.unpack("<4I", struct.pack("<4f", *origin_and_unit))


class Script:
    def __init__(self, recipe: Recipe, rng: Random) -> None:
        self.recipe, self._rng = recipe, rng
        self.headers: defaultdict[type, deque[dict[str, list[int]]]] = defaultdict(deque)
        """For each kind of header, the values in the order in which they are read."""
        self.flags: defaultdict[str, deque[list[int]]] = defaultdict(deque)
        self.trees = deque([recipe.rows] if recipe.rows else [])
        """How many cells each tree has."""
        self.counts = [recipe.rows]
        grid = grid_bits(*(rng.uniform(-1, 1) for _ in range(3)), rng.uniform(1, 2) * 2**-30)
        self._add(headers.SliceHeader, first_frame=recipe.first_frame, first_rows=recipe.rows, position_grid=grid)
        self._add(headers.PredictorHeader)
        for b_frames in recipe.frame_types[1:].split("P")[:-1]:
            self._add_span(len(b_frames) + 1)

    def _add_span(self, length: int) -> None:
        key_rows = rows = self.counts[-1]
        self.flags["movers"].append([self._rng.getrandbits(1) for _ in range(key_rows)])
        counts = {}
        for step in schedule(length):
            births = self._rng.randint(0, self.recipe.births)
            counts[step.frame] = self._add_picture(step, key_rows, rows, births)
            rows += births
        self.counts += [counts[frame] for frame in sorted(counts)]
        span_births = rows - key_rows + self.recipe.spare_births
        self._add(headers.SpanHeader, span_births=span_births, has_class_changes=self.recipe.class_changes)

    def _add_picture(self, step: Step, key_rows: int, rows: int, births: int) -> int:
        """Gives the picture's count."""
        recipe, rng = self.recipe, self._rng
        alive = [int(rng.random() < recipe.alive) for _ in range(rows)]
        self._add(headers.PictureHeader, births=births, all_alive=recipe.alive == 1)
        self.flags["alive"].append(alive)
        self.trees += [births] if births else []
        for attribute in ATTRIBUTES if recipe.sh_degree else range(DETAIL):
            if step.depth:
                self._add(headers.BlendHeader)
            nodes = rng.randint(key_rows // 2, key_rows) if attribute in recipe.fields else 0
            self._add(headers.ChangeHeader, node_count=nodes, has_residual=attribute in recipe.residuals)
            for _ in ("field", "residual"):
                self._add(headers.LayerHeader)
        return sum(alive) + births

    def _add(self, kind: type, **given: Any) -> None:
        given |= self.recipe.fixed
        values = {}
        for element in elements(kind):
            size = prod(element.shape_for(self.recipe.sh_degree))
            drawn = given[element.name] if element.name in given else [self._draw(element) for _ in range(size)]
            values[element.name] = np.resize(np.array(drawn, np.int64), size).tolist()
        self.headers[kind].append(values)

    def _draw(self, element: Element) -> int:
        if self._rng.random() < self.recipe.wildness:
            return self._rng.choice([element.low, element.high, self._rng.randint(element.low, element.high)])
        return self._rng.randint(*_MODERATE[element.name])
