"""Threads for work that releases the GIL. Results keep their order, so the job count never changes a byte."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from gsseq.bitstream.errors import UsageError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_count(jobs: int | None) -> int:
    """None stands for every core."""
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs must be 1 or more, not {jobs}")
    return jobs or available_cores()


@dataclass(frozen=True)
class Workers:
    jobs: int = 1

    def shared_among(self, users: int) -> "Workers":
        return Workers(-(-self.jobs // users))

    def map(self, function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
        """`function` of each item, with up to `jobs` running at once."""
        pending = list(items)
        if self.jobs == 1 or len(pending) < 2:
            return [function(item) for item in pending]
        pool = ThreadPoolExecutor(min(self.jobs, len(pending)))
        try:
            return list(pool.map(function, pending))
        finally:
            pool.shutdown(cancel_futures=True)

    def both(self, first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
        tasks: list[Callable[[], Any]] = [first, second]
        one, other = self.map(lambda task: task(), tasks)
        return one, other
