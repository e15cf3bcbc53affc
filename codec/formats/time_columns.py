"""Extra columns that seem to describe change over time, and so must not be taken for clutter."""

import re
from collections.abc import Iterable

from gsseq.codec.formats.notices import Notify, some_of

_TIME_LIKE = re.compile(
    r"(^|_)(t|t0|ts|dt|time\w*|temporal\w*|trbf|duration\w*|life\w*|birth\w*|death\w*)(_|\d*$)"
    r"|(^|_)(motion|vel|velocity|velocities|speed|accel\w*|omega|flow|v[xyz])(_|\d*$)"
    r"|^rot_r_",
    re.IGNORECASE,
)


def time_like(names: Iterable[str]) -> list[str]:
    return [name for name in names if _TIME_LIKE.search(name)]


def note_time_columns(names: Iterable[str], notify: Notify) -> None:
    if timed := time_like(names):
        notify(
            f"columns that look like time or motion ({some_of(timed)}) are not evaluated, and move nothing; "
            "docs/formats.md lists the 4D models that --samples turns into frames"
        )
