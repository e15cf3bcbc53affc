"""Threads for work that releases the GIL. Results keep their order, so the job count never changes a byte."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from gsseq.bitstream.errors import UsageError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_FRAMES_IN_FLIGHT = 16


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
        # The caller works too. That spares a thread, and the memory that the allocator keeps for each.
        pool = ThreadPoolExecutor(min(self.jobs, len(pending)) - 1)
        try:
            futures = [Future[_Result](), *(pool.submit(function, item) for item in pending[1:])]
            for place, item in enumerate(pending):
                if futures[place].cancel():
                    futures[place] = _done_here(function, item)
                    if futures[place].exception():
                        break
            return [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)

    def both(self, first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
        tasks: list[Callable[[], Any]] = [first, second]
        one, other = self.map(lambda task: task(), tasks)
        return one, other


def _done_here(function: Callable[[_Item], _Result], item: _Item) -> Future[_Result]:
    """An error waits in the future, since that of an earlier item goes first."""
    future = Future[_Result]()
    try:
        future.set_result(function(item))
    except Exception as error:
        future.set_exception(error)
    return future


def map_ahead(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Generator[_Result, None, None]:
    """Like `map`, with up to `threads` calls running at once. Errors too come in the order of the items."""
    if threads == 1:
        yield from map(function, items)
        return
    pool, pending = ThreadPoolExecutor(threads), deque[Future[_Result]]()
    try:
        for future in _submitted(pool, function, items):
            pending.append(future)
            del future
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _submitted(
    pool: ThreadPoolExecutor, function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[Future[_Result], None, None]:
    try:
        for item in items:
            yield pool.submit(function, item)
    except Exception as error:
        failure = Future[_Result]()
        failure.set_exception(error)
        yield failure


def gofs_at_once(jobs: int, gof_length: int) -> int:
    """A short GoF cannot keep many cores busy, and several of them fit in memory."""
    return max(1, min(jobs, _FRAMES_IN_FLIGHT // gof_length))
