"""Levels (H.6)."""

from .arithmetic import clip
from .headers import SliceHeader
from .structure import OPACITY, POSITION, ROTATION, SCALE, Row

FINER = (-32, -24, -18, -15, -12, -10, -8, -7, -5, -4, -3, -2, -1, 0, 0, 1)


def level(header: SliceHeader, a: int, row: Row, s: list[int]) -> int:
    """The level of the attribute `a` for a row whose scales are `s`."""
    geometry = row.geometry_class * header.class_steps[0]
    if a in (SCALE, OPACITY):
        return min(geometry, header.level_caps[a])
    if a == POSITION:
        width = sum(weight * scale for weight, scale in zip(header.width_weights, sorted(s)[::-1], strict=True)) >> 13
        return clip(min(geometry, header.level_caps[2]) + width, -255, 255)
    if a == ROTATION:
        return turn_level(header, row, max(s) - min(s))
    return row.colour_class * header.class_steps[1]


def twist_level_and_axis(header: SliceHeader, row: Row, s: list[int]) -> tuple[int, int]:
    gaps = [abs(s[1] - s[2]), abs(s[2] - s[0]), abs(s[0] - s[1])]
    return turn_level(header, row, min(gaps)), gaps.index(min(gaps))


def turn_level(header: SliceHeader, row: Row, gap: int) -> int:
    n = gap >> 8
    finer = FINER[min(n, 15)] + ((max(n - 15, 0) * 5) >> 4)
    return clip(min(row.geometry_class * header.class_steps[0] - finer, header.level_caps[3]), -255, 255)
