"""New rows and their values (H.8, H.9)."""

from .arithmetic import ONE, clip, dot, isqrt, limited, log8, nearest_flip, step, stretch, turned
from .cells import Cell, read_cells
from .headers import PredictorHeader
from .levels import level, twist_level_and_axis
from .parents import FOR_FIRST_ROWS, FOR_LATER_ROWS, average, find_parents, of_parents, spread
from .state import SliceState
from .structure import COLOUR, DETAIL, OPACITY, POSITION, ROTATION, SCALE, Picture, Row, Values


def read_births(state: SliceState, n: int, picture: Picture, earlier_pictures: list[Picture]) -> None:
    if n == 0:
        return
    rows, first = state.rows, len(state.rows)
    cells = read_cells(state.coder, n, state.header.leaf_shift)
    for cell in cells:
        rows.append(Row())
        picture.alive.append(1)
        picture.values.append([cell.centre if a == POSITION else [0] * count for a, count in enumerate(state.channels)])
    search = FOR_LATER_ROWS if first else FOR_FIRST_ROWS
    find_parents(rows, picture, [0] * len(rows), search, state.header.cell_shift, first)
    if state.predictor is None:
        state.predictor = PredictorHeader(state.coder, state.channels[DETAIL])

    new_rows = list(zip(rows[first:], picture.values[first:], strict=True))
    for row, values in new_rows:
        read_head(state, state.predictor, picture, row, values)
    for (row, values), cell in zip(new_rows, cells, strict=True):
        values[POSITION] = read_position(state, row, values, cell)
    for row, values in new_rows:
        values[ROTATION] = read_rotation(state, picture, row, values)
    if state.channels[DETAIL]:
        for row, values in new_rows:
            values[DETAIL] = read_detail(state, state.predictor, picture, row, values)
    for there in earlier_pictures:
        for row, values in new_rows:
            add_to_earlier_picture(picture, there, row, values)


def expected(floor: int, slope: int, deviation: int) -> int:
    return step(floor) + ((slope * deviation) >> 4)


def size_context(size: int, exponent: int, seen: int = 1, awaited: int = 1) -> int:
    surprise = ((log8(seen) - log8(awaited)) * 3) >> 2
    return clip(((log8(size) + surprise - exponent + 32) * 3) >> 3, 0, 31)


def observed(size: int, exponent: int, index: int) -> int:
    if index == 0:
        return min(size, step(exponent) >> 2)
    return min(abs(index) * step(exponent), 8 * size + step(exponent))


def birth_exponent(state: SliceState, a: int, row: Row, values: Values) -> int:
    return state.header.birth_exponents[a] + level(state.header, a, row, values[SCALE])


def head_channels(row: Row, values: Values) -> list[int]:
    return [1024 * row.geometry_class, *values[SCALE], *values[OPACITY], 1024 * row.colour_class, *values[COLOUR]]


def read_head(state: SliceState, predictor: PredictorHeader, picture: Picture, row: Row, values: Values) -> None:
    """Pass 1."""
    heads = [head_channels(state.rows[parent], picture.values[parent]) for parent in row.parents]
    mean = [average(row, [head[c] for head in heads]) for c in range(9)]
    deviation = [spread(row, [head[c] for head in heads]) for c in range(9)]
    h = [0] * 9
    seen = awaited = 768
    for c in range(9):
        total = 128 + sum(predictor.neighbour_gains[c][j] * mean[j] for j in range(9))
        total += sum(predictor.own_gains[c * (c - 1) // 2 + j] * h[j] for j in range(c))
        prediction = limited(predictor.head_biases[c] + (total >> 8))
        if c in (0, 5):
            prediction, exponent = ((prediction + 512) >> 10) << 10, 80
        else:
            exponent = birth_exponent(state, SCALE if c < 4 else OPACITY if c == 4 else COLOUR, row, values)
        size = expected(predictor.head_floors[c], predictor.head_slopes[c], deviation[c])
        context = state.coder.sets["head"].context[32 * c + size_context(size, exponent, seen, awaited)]
        index = state.coder.signed(context)
        value = prediction + index * step(exponent)
        if c in (0, 5):
            h[c] = clip(value, 0, 63 * 1024)
            row.geometry_class, row.colour_class = h[0] // 1024, h[5] // 1024
            seen = awaited = 768
        else:
            h[c] = limited(h[2] - stretch(limited(value), 2048)) if c == 3 else limited(value)
            seen, awaited = seen + (observed(size, exponent, index) << 8) // size, awaited + 256
    values[SCALE], values[OPACITY], values[COLOUR] = h[1:4], h[4:5], h[6:9]


def read_position(state: SliceState, row: Row, values: Values, cell: Cell) -> list[int]:
    """Pass 2."""
    s = step(birth_exponent(state, POSITION, row, values))
    position = []
    for centre, size in zip(cell.centre, cell.size, strict=True):
        parts = max((size + (s >> 1)) // s, 1)
        if parts > 65536:
            part = 65536 * state.coder.uniform((parts + 65535) // 65536)
            part += state.coder.uniform(min(parts - part, 65536))
        else:
            part = state.coder.uniform(parts)
        position.append(limited(centre - (size >> 1) + (part * size + (size >> 1)) // parts))
    return position


def read_rotation(state: SliceState, picture: Picture, row: Row, values: Values) -> list[int]:
    """Pass 3."""
    r = [picture.values[parent][ROTATION] for parent in row.parents]
    flips = [nearest_flip(rotation, r[0]) for rotation in r]
    m = [dot(row.weights, [flip[j] for flip in flips]) >> 8 for j in range(4)]
    length = isqrt(dot(m, m))
    if length < ONE >> 4:
        prediction, size = [ONE, 0, 0, 0], ONE >> 2
    else:
        prediction = [(part * (2**40 // length)) >> 20 for part in m]
        size = (ONE >> 5) + (isqrt(ONE * ONE - length * length) >> 1)
    twist_level, twist_axis = twist_level_and_axis(state.header, row, values[SCALE])
    swing = birth_exponent(state, ROTATION, row, values)
    twist = state.header.birth_exponents[ROTATION] + twist_level
    signed, turn = state.coder.signed, state.coder.sets["turn"].context
    a = signed(turn[size_context(size, swing)]) * step(swing)
    b = signed(turn[size_context(size + ((min(abs(a), ONE) - size) >> 2), swing)]) * step(swing)
    both = (abs(a) + abs(b)) >> 1
    t = signed(turn[32 + size_context(size + ((min(both, ONE) - size) >> 2), twist)]) * step(twist)
    return turned(prediction, twist_axis, a, b, t)


def read_detail(state: SliceState, predictor: PredictorHeader, picture: Picture, row: Row, values: Values) -> list[int]:
    """Pass 4."""
    exponent = birth_exponent(state, DETAIL, row, values)
    seen = awaited = 4 * step(predictor.detail_floors[0])
    contexts = state.coder.sets["detail"].context
    detail = []
    for c in range(state.channels[DETAIL]):
        v = [clip(value, 1 - 2**22, 2**22 - 1) for value in of_parents(row, picture, DETAIL, c)]
        mean = average(row, v)
        size = expected(predictor.detail_floors[c], predictor.detail_slopes[c], sum(abs(x - mean) for x in v) >> 2)
        index = state.coder.signed(contexts[(32 if c >= 6 else 0) + size_context(size, exponent, seen, awaited)])
        prediction = predictor.detail_biases[c] + ((predictor.detail_gains[c] * mean) >> 4)
        detail.append(limited(prediction + index * step(exponent)))
        seen += observed(size, exponent, index) - (seen >> 4)
        awaited += size - (awaited >> 4)
    return detail


def add_to_earlier_picture(here: Picture, there: Picture, row: Row, values: Values) -> None:
    """Pass 5."""
    there.alive.append(0)
    there.values.append(list(values))
    there.values[-1][POSITION] = [
        limited(
            values[POSITION][axis]
            + average(row, of_parents(row, there, POSITION, axis))
            - average(row, of_parents(row, here, POSITION, axis))
        )
        for axis in range(3)
    ]
