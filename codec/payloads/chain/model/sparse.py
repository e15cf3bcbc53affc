"""Contexts for lists of changed rows (H.11)."""

from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import MAX_SH_DEGREE
from gsseq.codec.payloads.chain.model.chains import Parents
from gsseq.codec.payloads.chain.model.headers import colour_channels
from gsseq.codec.payloads.chain.model.integers import Flags, Ints, bit_length, clip, log8, unsigned, wide

BLOCK = 32
BLOCK_MODELS = 8
_MAX_ACTIVITY = 1 << 16
_SIZES = 24
_LOG8 = np.array([getattr(log8, "py_func", log8)(k) for k in range(2 * colour_channels(MAX_SH_DEGREE))], np.int8)

FIELD, RESIDUAL, CLASSES = "field", "residual", "classes"
ListKind = tuple[str, int]
"""One of the three, and an attribute."""


class Surroundings(NamedTuple):
    """What is known of each row before its change is read."""

    parents: Parents
    levels: Ints
    typical_level: int
    eligible: Flags
    history: Flags
    """Whether the row had a change in each of the last lists of this kind, the latest in bit 0."""
    activity: Ints
    """Starts as zeros, and receives the sum of each row's index magnitudes."""


class Histories:
    """Which rows changed lately, for each kind of list in one span."""

    def __init__(self, parents: Parents) -> None:
        self._parents = parents
        self._kinds: dict[ListKind, Flags] = {}

    def surroundings(
        self, kind: ListKind, levels: Ints, typical_level: int, eligible: Flags | None = None
    ) -> Surroundings:
        """For a list over the rows of `levels`."""
        if kind not in self._kinds:
            self._kinds[kind] = np.zeros(len(self._parents), np.uint8)
        if eligible is None:
            eligible = np.ones(len(levels), np.uint8)
        return Surroundings(
            self._parents, levels, typical_level, eligible, self._kinds[kind], np.zeros(len(levels), np.int32)
        )


@inline
def block_model(around: Surroundings, start: int, blocks: int) -> int:
    return (blocks & 3) * 2 + (1 if around.activity[around.parents[start, 0]] else 0)


@inline
def nearby_activity(around: Surroundings, row: int) -> int:
    activity, parents = around.activity, around.parents[unsigned(row)]
    total = 2 * wide(activity[parents[0]]) + wide(activity[parents[1]]) + wide(activity[parents[2]])
    if row < 3:
        return total + 2 * wide(activity[max(row - 1, 0)]) + 2 * wide(activity[0])
    last, second, third = activity[unsigned(row - 1)], activity[unsigned(row - 2)], activity[unsigned(row - 3)]
    return total + 2 * wide(last) + wide(second) + wide(third)


@inline
def fineness(around: Surroundings, row: int) -> int:
    return clip((around.typical_level - wide(around.levels[unsigned(row)]) + 24) * 11 >> 6, 0, 7)


@inline
def change_model(around: Surroundings, row: int, nearby: int, row_fineness: int) -> int:
    history = wide(around.history[unsigned(row)])
    recent = (history & 1) + min(history, 1)
    return BLOCK_MODELS + (row_fineness * 7 + min(bit_length(nearby), 6)) * 3 + recent


@inline
def index_size(nearby: int, row_fineness: int, magnitude: int, channels: int) -> int:
    """`magnitude` is the sum of the row's earlier magnitudes, so this stays the same while its indices are zero."""
    return log8(8 * nearby + 48 * magnitude + 4 * row_fineness + 6 * channels) - 14


@inline
def index_context(size: int, magnitude: int, channel: int, channels: int) -> int:
    stage = 1 if magnitude else 3 if channel == channels - 1 else 2 if channel else 0
    shape = 0 if channels == 3 else 1 if channels > 3 else 2
    per_channel = size - wide(_LOG8[unsigned(channels + channel)])
    return (4 * shape + stage) * _SIZES + clip(per_channel >> 2, 0, _SIZES - 1)


@inline
def record(around: Surroundings, row: int, magnitude: int) -> None:
    around.activity[unsigned(row)] = min(magnitude, _MAX_ACTIVITY)
    around.history[unsigned(row)] = (wide(around.history[unsigned(row)]) << 1 & 15) | (1 if magnitude else 0)
