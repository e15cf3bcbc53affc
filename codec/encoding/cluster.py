"""Hands GoFs to a dask.distributed cluster, whose workers read the frames themselves."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from gsseq.bitstream.errors import GsseqError, MissingExtraError
from gsseq.codec.encoding.bit_rates import encode_rungs
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.inputs import FileInput
from gsseq.codec.encoding.rate_control import GofCoder
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify
from gsseq.codec.workers import Workers

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 1
_GOFS_FOR_EACH_THREAD = 2


@contextmanager
def cluster_coder(address: str, jobs: int | None, notify: Notify, on_frame: Callable[[], None]) -> Iterator[GofCoder]:
    """`jobs` is the number of threads for each GoF. dask runs a GoF again if its worker dies."""
    try:
        import distributed
    except ImportError:
        raise MissingExtraError("--scheduler", "cluster") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GsseqError(f"{address}: no dask scheduler answers there ({error})") from None

    had_workers = True

    def thread_count(when: str = "left") -> int:
        """Workers may come back, as on a cluster that scales, so the user is told and the wait goes on."""
        nonlocal had_workers
        with _failures_named(address):
            count = int(sum(client.nthreads().values()))
        if had_workers and not count:
            notify(f"{address} has no workers {when}; waiting for one")
        had_workers = count > 0
        return count

    def result(future: Any) -> list[CodedGof]:
        with _failures_named(address):
            while not future.done():
                thread_count()
                with suppress(TimeoutError):
                    future.exception(_LOOK_SECONDS)
            coded: list[CodedGof] = future.result()
        for _ in coded[0].frames:
            on_frame()
        return coded

    def code(gofs: Iterable[GofJob], settings: Settings) -> Generator[list[CodedGof], None, None]:
        pending: deque[Any] = deque()
        for job in gofs:
            task = _Task(_with_absolute_paths(job), settings, Workers(jobs or 1))
            pending.append(client.submit(_Task.run, task, pure=False))
            while len(pending) > _GOFS_FOR_EACH_THREAD * max(thread_count(), 1):
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())

    with client:
        thread_count("yet")
        yield code


@contextmanager
def _failures_named(address: str) -> Iterator[None]:
    try:
        yield
    except GsseqError:
        raise
    except Exception as error:
        raise GsseqError(f"{address}: the cluster failed: {type(error).__name__}: {error}") from error


class _Task:
    """A plain class, because dask takes apart the containers and dataclasses among a task's arguments."""

    def __init__(self, job: GofJob, settings: Settings, workers: Workers) -> None:
        self._arguments = job, settings, workers

    def run(self) -> list[CodedGof]:
        return encode_rungs(*self._arguments)


def _with_absolute_paths(job: GofJob) -> GofJob:
    inputs = [replace(item, path=item.path.absolute()) if isinstance(item, FileInput) else item for item in job.inputs]
    return replace(job, inputs=inputs)
