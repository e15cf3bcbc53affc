"""Feeds mutated conformance streams to gsdec and gsinfo, compiled with bounds checks."""

import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random

from gsseq.bitstream.errors import StreamError
from gsseq.conformance.fuzz.mutations import Units, mutated
from gsseq.conformance.manifest import FAULTY, Entry, read_manifest
from gsseq.conformance.processes import Ending, Worker
from gsseq.conformance.units import split_units

MEMORY, SECONDS = 4 * 10**9, 10

_SECONDS_TO_COMPILE = 600
_LARGEST_SEED, _MOST_SEED_FRAMES, _MOST_SEED_GAUSSIANS = 8000, 20, 1000
_GSDEC = ("gsdec", "{stream}", "-o", "{out}", "--quiet", "--jobs", "1")
_COMMANDS = {
    _GSDEC: 14,
    (*_GSDEC, "--frames", "1:3"): 2,
    (*_GSDEC, "--salvage"): 2,
    (*_GSDEC, "--format", "spz"): 1,
    ("gsinfo", "{stream}", "--units", "--extract", "{out}"): 1,
}


@dataclass(frozen=True)
class Mutant:
    codec: str
    stream: bytes
    command: tuple[str, ...] = _GSDEC


@dataclass(frozen=True)
class Trial:
    mutant: Mutant
    ending: Ending
    seconds: float

    @property
    def fault(self) -> str | None:
        """Anything but a success or a refusal in one line. gsdec succeeds in silence, and gsinfo with a notice."""
        lines = 1 if self.ending.status or self.mutant.command[0] == "gsinfo" else 0
        is_clean = len(self.ending.errors.splitlines()) == lines and "out of memory" not in self.ending.errors
        return self.ending.breakdown or (None if is_clean else f"ended with {self.ending}")


def _is_small(entry: Entry) -> bool:
    size, counts = entry.stream.stat().st_size, entry.frames.values()
    return size <= _LARGEST_SEED and len(counts) <= _MOST_SEED_FRAMES and sum(counts) <= _MOST_SEED_GAUSSIANS


def seed_streams() -> dict[str, list[Units]]:
    """The small conformance streams of each codec. Legal ones count four times, since their mutants get further."""
    seeds = defaultdict[str, list[Units]](list)
    for entry in read_manifest():
        if entry.codec and _is_small(entry):
            with suppress(StreamError):
                seeds[entry.codec] += [split_units(entry.stream.read_bytes())] * (1 if entry.group == FAULTY else 4)
    return dict(seeds)


def mutants(seeds: dict[str, list[Units]], numbers: Iterable[int]) -> Iterator[Mutant]:
    """A mutant follows from its number. Codecs with more seeds get more, but less than in proportion."""
    codecs, weights = list(seeds), [len(streams) ** 0.5 for streams in seeds.values()]
    for number in numbers:
        rng = Random(number)
        codec = rng.choices(codecs, weights)[0]
        stream = mutated(rng.choice(seeds[codec]), rng.choice(seeds[codec]), rng)
        yield Mutant(codec, stream, rng.choices(list(_COMMANDS), list(_COMMANDS.values()))[0])


def checked_worker(cache: Path) -> Worker:
    """`cache` keeps the checked kernels apart from the usual ones."""
    environment = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(cache),
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONWARNINGS": "error::RuntimeWarning",
    }
    return Worker(environment, MEMORY)


def trials(mutants: Iterable[Mutant], cache: Path) -> Iterator[Trial]:
    with closing(checked_worker(cache)) as worker, tempfile.TemporaryDirectory() as folder:
        stream, out = Path(folder, "stream.bin"), Path(folder, "out")

        def run(mutant: Mutant, timeout: float) -> Trial:
            stream.write_bytes(mutant.stream)
            shutil.rmtree(out, ignore_errors=True)
            start = time.perf_counter()
            ending = worker.run([word.format(stream=stream, out=out) for word in mutant.command], timeout)
            return Trial(mutant, ending, time.perf_counter() - start)

        # Compiling is no hang, so it is done first.
        for entry in read_manifest():
            if entry.group != FAULTY and _is_small(entry):
                run(Mutant(entry.codec, entry.stream.read_bytes()), _SECONDS_TO_COMPILE)
        for mutant in mutants:
            yield run(mutant, SECONDS)
