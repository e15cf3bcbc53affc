"""Extra columns that seem to describe change over time, and so must not be taken for clutter."""

import re
from collections.abc import Iterable

_TIME_LIKE = re.compile(
    r"(^|_)(t|t0|ts|dt|time\w*|temporal\w*|trbf|duration\w*|life\w*|birth\w*|death\w*)(_|\d*$)"
    r"|(^|_)(motion|vel|velocity|velocities|speed|accel\w*|omega|flow|v[xyz])(_|\d*$)"
    r"|^rot_r_",
    re.IGNORECASE,
)


def time_like(names: Iterable[str]) -> list[str]:
    return [name for name in names if _TIME_LIKE.search(name)]
