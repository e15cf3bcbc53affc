"""The headers of a slice, a span and a picture (H.4). Each is a list of bounded integers."""

# `_element` gives a field, not a shared default.
# ruff: noqa: RUF009

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gsseq.codec.payloads.chain.model.integers import Doubles, Longs

# The attributes of a chain, in the order in which a picture codes them.
ATTRIBUTES = SCALE, OPACITY, POSITION, ROTATION, COLOUR, DETAIL = range(6)

HEAD_CHANNELS = 9
MAX_SPAN = 32
MAX_ROWS = 1 << 24
MAX_SLICES = 1024
"""That cover one frame."""

_Header = TypeVar("_Header")
_WORD = (1 << 32) - 1
_SHORT = 1 << 15
_EXPONENT = 256
# Sizes that depend on the SH degree.
_COLOURS, _DETAILS = -1, -2


class Element(NamedTuple):
    name: str
    low: int
    high: int
    shape: tuple[int, ...]
    """Empty for a single value."""

    def shape_for(self, sh_degree: int) -> tuple[int, ...]:
        if not self.shape:
            return ()
        sizes = {_COLOURS: colour_channels(sh_degree), _DETAILS: colour_channels(sh_degree) - 3}
        return tuple(sizes.get(size, size) for size in self.shape)


def _element(low: int, high: int, *shape: int) -> Any:
    return field(metadata={"low": low, "high": high, "shape": shape})


def elements(header: Any) -> list[Element]:
    """The syntax elements of a header or its class, in stream order."""
    kind: Any = header if isinstance(header, type) else type(header)
    return _elements(kind)


@cache
def _elements(kind: Any) -> list[Element]:
    return [Element(each.name, **each.metadata) for each in fields(kind)]


def colour_channels(sh_degree: int) -> int:
    return 3 * (sh_degree + 1) ** 2


@dataclass(frozen=True)
class SliceHeader:
    first_frame: int = _element(0, _WORD)
    first_rows: int = _element(0, MAX_ROWS)
    position_grid: Longs = _element(0, _WORD, 4)
    """The bits of four float32 values: the origin, then the unit."""
    scale_origin: int = _element(-(1 << 24), 1 << 24)
    cell_shift: int = _element(0, 28)
    leaf_shift: int = _element(0, 31)
    class_steps: Longs = _element(1, 16, 2)
    level_caps: Longs = _element(-_EXPONENT, _EXPONENT, 4)
    width_weights: Longs = _element(0, 16, 3)
    basis_shifts: Longs = _element(0, 16, _COLOURS)
    basis: Longs = _element(-_SHORT, _SHORT, _COLOURS, _COLOURS)
    birth_exponents: Longs = _element(-_EXPONENT, _EXPONENT, len(ATTRIBUTES))

    @property
    def origin(self) -> Doubles:
        return self._grid()[:3]

    @property
    def unit(self) -> float:
        return float(self._grid()[3])

    def _grid(self) -> Doubles:
        with np.errstate(invalid="ignore"):
            return self.position_grid.astype(np.uint32).view(np.float32).astype(np.float64)


@dataclass(frozen=True)
class PredictorHeader:
    neighbour_gains: Longs = _element(-_SHORT, _SHORT, HEAD_CHANNELS, HEAD_CHANNELS)
    own_gains: Longs = _element(-_SHORT, _SHORT, HEAD_CHANNELS * (HEAD_CHANNELS - 1) // 2)
    head_biases: Longs = _element(-(1 << 30), 1 << 30, HEAD_CHANNELS)
    head_floors: Longs = _element(0, _EXPONENT, HEAD_CHANNELS)
    head_slopes: Longs = _element(0, 64, HEAD_CHANNELS)
    detail_gains: Longs = _element(-64, 64, _DETAILS)
    detail_biases: Longs = _element(-(1 << 22), 1 << 22, _DETAILS)
    detail_floors: Longs = _element(0, 192, _DETAILS)
    detail_slopes: Longs = _element(0, 64, _DETAILS)


@dataclass(frozen=True)
class SpanHeader:
    span_births: int = _element(0, MAX_ROWS)
    has_class_changes: int = _element(0, 1)


@dataclass(frozen=True)
class PictureHeader:
    births: int = _element(0, MAX_ROWS)
    all_alive: int = _element(0, 1)


@dataclass(frozen=True)
class BlendHeader:
    later_weight: int = _element(-1024, 1024)
    third_weight: int = _element(-1024, 1024)


@dataclass(frozen=True)
class ChangeHeader:
    node_count: int = _element(0, MAX_ROWS)
    has_residual: int = _element(0, 1)


@dataclass(frozen=True)
class LayerHeader:
    exponent: int = _element(-_EXPONENT, _EXPONENT)
    typical_level: int = _element(-4 * _EXPONENT, 4 * _EXPONENT)


def within_bounds(header: _Header) -> _Header:
    """The header with every value rounded to the nearest that its element can hold."""
    values: dict[str, Any] = {}
    for element in elements(header):
        array = np.rint(getattr(header, element.name)).clip(element.low, element.high).astype(np.int64, order="C")
        values[element.name] = array if element.shape else int(array)
    return type(header)(**values)
