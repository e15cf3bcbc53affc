"""Context selection, shared by the encoding and decoding of the octree, symbol lists and blocks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import INTEGER_MODELS, Models, new_models
from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Rows
from gsseq.codec.geometry.morton import MAX_AXIS_BITS

Integers = NDArray[np.int32]
Kinds = NDArray[np.uint8]

MAX_VALUE = (1 << 30) - 1
KINDS = 16

# A depth-first walk holds at most seven siblings for each level, and the eight children of the last.
OCTREE_STACK = 8 * (MAX_AXIS_BITS + 1)
_LEVELS = 11
_MAX_ACTIVITY = 1023
_LEVEL_OF = np.array([value.bit_length() for value in range(_MAX_ACTIVITY + 1)], np.uint8)


@dataclass(frozen=True)
class RowContexts:
    """What both sides know about each row of a block before it is coded (G.4)."""

    kinds: Kinds
    """Below KINDS."""
    relatives: Rows
    """An earlier row whose values are likely to be of the same size; unused for row 0."""
    activity: Integers
    """The size of the row's values in the block before. Coding a block updates it."""


def row_contexts(kinds: Kinds, relatives: Rows | None = None) -> RowContexts:
    """Contexts for a first block. By default a row's relative is the one two before it."""
    if relatives is None:
        relatives = np.maximum(np.arange(len(kinds), dtype=np.int64) - 2, 0)
    return RowContexts(kinds, relatives, np.zeros(len(kinds), np.int32))


def octree_models() -> tuple[Models, Models, Models]:
    """The models of `single`, `occupied` and `copies` (G.2)."""
    return new_models((MAX_AXIS_BITS + 1) * 4), new_models((MAX_AXIS_BITS + 1) * 256), new_models(2 * INTEGER_MODELS)


def symbol_models() -> Models:
    return new_models(KINDS * 4 * INTEGER_MODELS)


def block_models() -> tuple[Models, Models]:
    """The models of `nonzero` and `value` (G.4)."""
    return new_models(KINDS * _LEVELS * 4), new_models(2 * 3 * _LEVELS * _LEVELS * INTEGER_MODELS)


@inline
def clamp(value: int) -> int:
    return max(-MAX_VALUE, min(value, MAX_VALUE))


@inline
def _level(size: int) -> int:
    return int(_LEVEL_OF[min(size, _MAX_ACTIVITY)])


@inline
def single_context(height: int, siblings: int) -> int:
    return 4 * height + min(siblings, 4) - 1


@inline
def symbol_context(kind: int, previous: int) -> int:
    return 4 * kind + min(previous, 3)


@inline
def nonzero_context(kind: int, activity: Integers, row: int, relative: int) -> int:
    context = (kind * _LEVELS + _level(int(activity[row]))) * 4
    if row > 0:
        context += (2 if activity[relative] else 0) + (1 if activity[row - 1] else 0)
    return context


@inline
def value_context(kind: int, values: Integers, row: int, relative: int, channel: int, recent: int) -> int:
    around = abs(int(values[relative, channel])) + abs(int(values[row - 1, channel])) if row > 0 else 0
    return (((kind >> 3) * 3 + channel % 3) * _LEVELS + _level(around)) * _LEVELS + _level(recent)


@inline
def updated_recent(recent: int, value: int, channels: int) -> int:
    """A running mean of eight times the magnitude, with a longer memory in wide rows."""
    return recent + ((min(8 * abs(value), _MAX_ACTIVITY) - recent) >> (1 if channels <= 4 else 2))
