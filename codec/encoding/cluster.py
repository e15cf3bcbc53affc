"""Hands GoFs to a dask.distributed cluster, whose workers read the frames themselves."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gsseq.bitstream.errors import GsseqError, MissingExtraError
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob, encode_gof
from gsseq.codec.encoding.inputs import FileInput
from gsseq.codec.encoding.rate_control import GofCoder
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify
from gsseq.codec.workers import Workers

_CONNECT_SECONDS = 10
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

    def result(future: Any) -> CodedGof:
        try:
            coded: CodedGof = future.result()
        except GsseqError:
            raise
        except Exception as error:
            raise GsseqError(f"{address}: the cluster failed: {type(error).__name__}: {error}") from error
        for _ in coded.frames:
            on_frame()
        return coded

    def code(gofs: Iterable[GofJob], settings: Settings) -> Generator[CodedGof, None, None]:
        pending: deque[Any] = deque()
        for job in gofs:
            task = _Task(_with_absolute_paths(job), settings, Workers(jobs or 1))
            pending.append(client.submit(_Task.run, task, pure=False))
            while len(pending) > _GOFS_FOR_EACH_THREAD * max(sum(client.nthreads().values()), 1):
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())

    with client:
        if not client.nthreads():
            notify(f"{address} has no workers yet; waiting for one")
        yield code


class _Task:
    """A plain class, because dask takes apart the containers and dataclasses among a task's arguments."""

    def __init__(self, job: GofJob, settings: Settings, workers: Workers) -> None:
        self._arguments = job, settings, workers

    def run(self) -> CodedGof:
        return encode_gof(*self._arguments)


def _with_absolute_paths(job: GofJob) -> GofJob:
    inputs = [replace(item, path=item.path.absolute()) if isinstance(item, FileInput) else item for item in job.inputs]
    return replace(job, inputs=inputs)
