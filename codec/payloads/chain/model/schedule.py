"""The order in which a span's pictures are coded, and what each is predicted from (H.5)."""

from collections.abc import Iterator
from typing import NamedTuple


class Step(NamedTuple):
    """Frames are counted from the key picture before the span."""

    frame: int
    earlier: int
    later: int
    third: int
    depth: int

    @property
    def references(self) -> tuple[int, int, int]:
        return self.earlier, self.later, self.third


def schedule(length: int) -> list[Step]:
    """The span's last picture from its key, then always the middle of an interval from its ends."""
    return [Step(length, 0, 0, 0, 0), *_between(0, length, 0, 1)]


def _between(earlier: int, later: int, third: int, depth: int) -> Iterator[Step]:
    if later - earlier > 1:
        middle = (earlier + later) // 2
        yield Step(middle, earlier, later, third, depth)
        yield from _between(earlier, middle, later, depth + 1)
        yield from _between(middle, later, earlier, depth + 1)


def still_needed(steps: list[Step], done: int) -> set[int]:
    """The frames that pictures after the first `done` refer to, and the one that opens the next span."""
    return {steps[0].frame, *(frame for step in steps[done:] for frame in step.references)}
