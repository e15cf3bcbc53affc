"""A predicted picture (H.10)."""

from dataclasses import dataclass

from ..faults import faulty_if
from .arithmetic import LIMIT, ONE, clip, from_vector, limited, log8, product, step, turned
from .births import read_births
from .headers import read_pair
from .levels import level, twist_level_and_axis
from .lists import read_list
from .parents import average
from .state import SliceState
from .structure import ROTATION, SCALE, Picture


@dataclass
class Span:
    pictures: dict[int, Picture]  # picture 0 and those read so far
    key_rows: int
    births_left: int


def read_picture(state: SliceState, span: Span, earlier: int, later: int, third: int) -> Picture:
    is_p_frame = later == 0
    references = [span.pictures[number] for number in (earlier, later, third)]
    births, all_alive = read_pair(state.coder, "picture_header")
    span.births_left -= births
    faulty_if(span.births_left < 0, "a span has more births than span_births (H.13)")
    if all_alive:
        alive = [1] * len(state.rows)
    else:
        hints = [2 * before + after for before, after in zip(references[0].alive, references[1].alive, strict=True)]
        alive = state.alive_coder.flags("alive_in_p" if is_p_frame else "alive_in_b", hints)

    picture = Picture(alive, [list(values) for values in references[0].values])
    for a, channels in enumerate(state.channels):
        if channels == 0:
            continue
        if not is_p_frame:
            read_blend(state, picture, a, references)
        node_count, has_residual = read_pair(state.coder, "change_header", a)
        faulty_if(node_count > span.key_rows, "node_count is above key_rows (H.13)")
        if node_count:
            read_field(state, picture, a, node_levels(state, span, a)[:node_count])
        if has_residual:
            read_residual(state, picture, a)
    read_births(state, births, picture, list(span.pictures.values()))
    return picture


def coded_channels(state: SliceState, a: int) -> int:
    return 3 if a == ROTATION else state.channels[a]


def read_blend(state: SliceState, picture: Picture, a: int, references: list[Picture]) -> None:
    later_weight, third_weight = read_pair(state.coder, "blend_header", a)
    bound = 2 * ONE if a == ROTATION else LIMIT
    for i, values in enumerate(picture.values):
        values[a] = [
            clip(
                earlier + ((later_weight * (later - earlier) + third_weight * (third - earlier) + 128) >> 8),
                -bound,
                bound,
            )
            for earlier, later, third in zip(*(reference.values[i][a] for reference in references), strict=True)
        ]


def node_levels(state: SliceState, span: Span, a: int) -> list[int]:
    followers = [0] * span.key_rows
    node_level = [0] * span.key_rows
    for i in reversed(range(span.key_rows)):
        row = state.rows[i]
        own_level = level(state.header, a, row, span.pictures[0].values[i][SCALE])
        total = followers[i] + (1 << clip((160 - own_level) >> 2, 8, 36))
        node_level[i] = 160 - (log8(total) >> 1)
        for parent, weight in zip(row.parents, row.weights, strict=True):
            followers[parent] += (total >> 8) * weight
    return node_level


def read_field(state: SliceState, picture: Picture, a: int, node_level: list[int]) -> None:
    exponent, typical_level = read_pair(state.coder, "layer_header", "field", a)
    channels = coded_channels(state, a)
    listed = read_list(state, "field", a, channels, node_level, [1] * len(node_level), typical_level)
    fields = [[0] * channels for _ in state.rows]
    for i, (row, values, field) in enumerate(zip(state.rows, picture.values, fields, strict=True)):
        for c in range(channels):
            field[c] = average(row, [fields[parent][c] for parent in row.parents])
            if i in listed:
                field[c] = limited(field[c] + listed[i][c] * step(exponent + node_level[i]))
        if a == ROTATION:
            values[a] = product(from_vector(*field), values[a])
        else:
            values[a] = [limited(values[a][c] + field[c]) for c in range(channels)]


def read_residual(state: SliceState, picture: Picture, a: int) -> None:
    exponent, typical_level = read_pair(state.coder, "layer_header", "residual", a)
    channels = coded_channels(state, a)
    levels = [level(state.header, a, row, picture.values[i][SCALE]) for i, row in enumerate(state.rows)]
    for i, index in read_list(state, "residual", a, channels, levels, picture.alive, typical_level).items():
        values = picture.values[i]
        s = step(exponent + levels[i])
        if a == ROTATION:
            twist_level, twist_axis = twist_level_and_axis(state.header, state.rows[i], values[SCALE])
            twist = index[2] * step(exponent + twist_level)
            values[a] = turned(values[a], twist_axis, index[0] * s, index[1] * s, twist)
        else:
            values[a] = [limited(values[a][c] + index[c] * s) for c in range(channels)]
