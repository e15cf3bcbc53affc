"""Works ahead of a consumer, by a bounded number of items."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_FRAMES_IN_FLIGHT = 16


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
