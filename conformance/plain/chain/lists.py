"""A list of changed rows (H.11)."""

from ..binary_coder import ModelSet
from .arithmetic import clip, limited, log8
from .coders import Coder
from .state import SliceState


def read_list(
    state: SliceState,
    layer: str,
    a: int | None,
    channels: int,
    levels: list[int],
    eligible: list[int],
    typical_level: int,
) -> dict[int, list[int]]:
    """The indices of each listed row. The list is over as many rows as `levels` has. `classes` has no attribute."""
    coder, rows, n = state.coder, state.rows, len(levels)
    marks = coder.sets["marks", layer, a]
    listed = {}
    activity = [0] * n

    def read_row(i: int) -> None:
        parents, history = rows[i].parents, rows[i].history.get((layer, a), 0)
        nearby = 2 * activity[parents[0]] + activity[parents[1]] + activity[parents[2]]
        nearby += 2 * activity[max(i - 1, 0)] + activity[max(i - 2, 0)] + activity[max(i - 3, 0)]
        fineness = clip(((typical_level - levels[i] + 24) * 11) >> 6, 0, 7)
        recent = 2 if history & 1 else 1 if history else 0
        if coder.bit(marks.bit[8 + (fineness * 7 + min(nearby.bit_length(), 6)) * 3 + recent]):
            listed[i] = read_indices(coder, coder.sets["indices", layer], channels, nearby, fineness)
            activity[i] = min(sum(map(abs, listed[i])), 65536)
        rows[i].history[layer, a] = ((history << 1) & 15) | (1 if activity[i] else 0)

    blocks = 0
    for start in range(0, n, 32):
        parent_is_active = 1 if activity[rows[start].parents[0]] else 0
        blocks = ((blocks << 1) & 2) | coder.bit(marks.bit[2 * blocks + parent_is_active])
        if blocks & 1:
            for i in range(start, min(start + 32, n)):
                if eligible[i]:
                    read_row(i)
    return listed


def read_indices(coder: Coder, indices: ModelSet, channels: int, nearby: int, fineness: int) -> list[int]:
    shape = 0 if channels == 3 else 1 if channels > 3 else 2
    index = []
    magnitude = 0
    for c in range(channels):
        stage = 1 if magnitude else 3 if c == channels - 1 else 2 if c > 0 else 0
        size = log8(8 * nearby + 48 * magnitude + 4 * fineness + 6 * channels) - log8(channels + c)
        index.append(limited(coder.signed(indices.context[(4 * shape + stage) * 24 + clip((size - 14) >> 2, 0, 23)])))
        magnitude += abs(index[c])
    return index
