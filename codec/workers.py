"""Threads for work that releases the GIL. Results keep their order, so the job count never changes a byte."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    jobs: int = 1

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
