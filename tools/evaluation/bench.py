"""The speed of our codecs beside that of zstd and of other splat tools, all measured in one run."""

import shutil
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple, TypeVar

from gsseq.bitstream.errors import GsseqError
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.formats.writing import write_frame
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.enlarging import write_longer, write_tiled
from gsseq.tools.evaluation.processes import Usage, measure_command, run_probe
from gsseq.tools.evaluation.round_trip import Cost, RoundTrip
from gsseq.tools.evaluation.sequences import FileSequence

_READ_BUFFER = 1 << 20
_GROWTH = 10
_Figures = TypeVar("_Figures", "Timing", Cost)


@dataclass(frozen=True)
class Timing:
    """Of the whole sequence. None was not measured."""

    name: str
    bytes: int
    encode_seconds: float
    encode_cpu_seconds: float | None = None
    encode_peak_memory: int | None = None
    decode_seconds: float | None = None
    decode_cpu_seconds: float | None = None
    first_frame_seconds: float | None = None
    decode_peak_memory: int | None = None
    encode_fps: float | None = None
    decode_fps: float | None = None
    encode_times_zstd: float | None = None
    decode_times_zstd: float | None = None
    compression_ratio: float | None = None


@dataclass(frozen=True)
class Scaling:
    """A codec's time and peak memory after a change, as multiples of those before it."""

    name: str
    change: str
    encode_time: float
    encode_memory: float
    decode_time: float
    decode_memory: float


@dataclass(frozen=True)
class Benchmark:
    source: str
    frames: int
    input_bytes: int
    jobs: int
    repeats: int
    timings: list[Timing]
    """Reading alone, zstd, our codecs, then the other tools."""
    scaling: list[Scaling]


class _Trial(NamedTuple):
    sequence: FileSequence
    jobs: int


def run_benchmark(
    sequence: FileSequence,
    codecs: Sequence[CodecSpec],
    jobs: int,
    repeats: int = 3,
    peers: bool = True,
    notify: Notify = ignore,
    tile: int = 1,
    scaling: Collection[str] = (),
) -> Benchmark:
    """Contenders take turns, so that a busy spell of the machine falls on all; each one's best times count."""
    source = sequence.source
    with TemporaryDirectory(prefix="gseval-") as folder:
        scratch = Path(folder)
        if tile > 1:
            write_tiled(sequence, tile, scratch / "tiled")
            sequence = FileSequence(scratch / "tiled")
        paths, plain = [file.path for file in sequence.files], _Trial(sequence, jobs)
        changes = dict(_change(kind, sequence, jobs, scratch) for kind in dict.fromkeys(scaling))
        trials = [plain, *(trial for pair in changes.values() for trial in pair)]
        ours = [
            _Contender(spec, spec.arguments(source), trials, scratch / str(place)) for place, spec in enumerate(codecs)
        ]
        baselines = []
        for number in range(repeats):
            notify(f"round {number + 1} of {repeats}")
            baselines.append((_read(paths), _zstd(paths)))
            for contender in ours:
                contender.run()
        reading, zstd = map(_best, zip(*baselines, strict=True))
        timings = [reading, zstd, *(contender.timing(plain) for contender in ours)]
        if peers:
            timings += _peers(paths, scratch, notify)
    timings = [_with_ratios(timing, zstd, len(paths), reading.bytes) for timing in timings]
    scaled = [contender.scaling(change, *pair) for contender in ours for change, pair in changes.items()]
    return Benchmark(source, len(paths), reading.bytes, jobs, repeats, timings, scaled)


def _change(kind: str, sequence: FileSequence, jobs: int, scratch: Path) -> tuple[str, tuple[_Trial, _Trial]]:
    """Its name, and the trials before and after it."""
    if kind == "jobs":
        return "one job in place of two", (_Trial(sequence, 2), _Trial(sequence, 1))
    name, enlarge = {"frames": ("frames", write_longer), "gaussians": ("Gaussians", write_tiled)}[kind]
    enlarge(sequence, _GROWTH, scratch / kind)
    return f"{_GROWTH} times the {name}", (_Trial(sequence, jobs), _Trial(FileSequence(scratch / kind), jobs))


class _Contender:
    """One of our codecs, with its runs of each trial."""

    def __init__(self, spec: CodecSpec, options: Sequence[str], trials: Sequence[_Trial], scratch: Path) -> None:
        self._name, self._options = spec.label, options
        self._runs: dict[_Trial, list[Cost]] = {trial: [] for trial in trials}
        self._sizes: dict[_Trial, int] = {}
        self._trips = {trial.jobs: RoundTrip(scratch, trial.jobs) for trial in trials}
        for trip in self._trips.values():
            trip.warm_up(options)

    def run(self) -> None:
        for trial, runs in self._runs.items():
            trip = self._trips[trial.jobs]
            runs.append(trip.run(trial.sequence.source, [*trial.sequence.arguments, *self._options]))
            self._sizes[trial] = trip.stream.stat().st_size

    def timing(self, trial: _Trial) -> Timing:
        return Timing(self._name, self._sizes[trial], **asdict(_best(self._runs[trial])))

    def scaling(self, change: str, *trials: _Trial) -> Scaling:
        before, after = (asdict(_best(self._runs[trial])) for trial in trials)
        figures = "encode_seconds", "encode_peak_memory", "decode_seconds", "decode_peak_memory"
        return Scaling(self._name, change, *(after[figure] / before[figure] for figure in figures))


def _read(paths: Sequence[Path]) -> Timing:
    buffer, size, start = bytearray(_READ_BUFFER), 0, perf_counter()
    for path in paths:
        with path.open("rb", buffering=0) as file:
            while count := file.readinto(buffer):
                size += count
    return Timing("reading the input", size, perf_counter() - start)


def _zstd(paths: Sequence[Path]) -> Timing:
    figures, usage = run_probe("zstd", paths=paths)
    size, encode_seconds, decode_seconds = int(figures["bytes"]), figures["encode_seconds"], figures["decode_seconds"]
    return Timing("zstd-3", size, encode_seconds, None, usage.peak_memory, decode_seconds)


def _peers(paths: Sequence[Path], scratch: Path, notify: Notify) -> list[Timing]:
    """Once each, and encoding only: neither decodes a sequence to memory."""
    timings = []
    for name, encode in (("splat4d", _splat4d), ("splat-transform", _splat_transform)):
        if (program := shutil.which(name)) is None:
            notify(f"{name} is not on PATH, so it is left out")
            continue
        try:
            timings.append(encode(program, paths, scratch))
        except GsseqError as error:
            notify(f"{name} failed, so it is left out: {error}")
    return timings


def _splat4d(program: str, paths: Sequence[Path], scratch: Path) -> Timing:
    """It reads only .splat files, which hold no higher SH. Making them is not timed."""
    folder, output = scratch / "splats", scratch / "out.splat4d"
    folder.mkdir()
    for number, path in enumerate(paths):
        with (folder / f"frame_{number:06d}.splat").open("wb") as file:
            write_frame(read_frame(path), file, "splat")
    usage = measure_command([program, "encode", "--no-verify", "--fps", "30", "-i", folder, "-o", output])
    return _peer_timing("splat4d, from .splat", output.stat().st_size, [usage])


def _splat_transform(program: str, paths: Sequence[Path], scratch: Path) -> Timing:
    output, size, usages = scratch / "out.spz", 0, []
    for path in paths:
        usages.append(measure_command([program, "-g", "cpu", path.absolute(), output]))
        size += output.stat().st_size
        output.unlink()
    return _peer_timing("splat-transform, to SPZ", size, usages)


def _peer_timing(name: str, size: int, usages: Sequence[Usage]) -> Timing:
    seconds, cpu_seconds = sum(usage.seconds for usage in usages), sum(usage.cpu_seconds for usage in usages)
    return Timing(name, size, seconds, cpu_seconds, max(usage.peak_memory for usage in usages))


def _best(runs: Sequence[_Figures]) -> _Figures:
    """The shortest of each time, but the highest of each peak."""
    best = {
        field: (max if field.endswith("memory") else min)(getattr(run, field) for run in runs)
        for field, value in asdict(runs[0]).items()
        if value is not None
    }
    return type(runs[0])(**best)


def _with_ratios(timing: Timing, zstd: Timing, frames: int, input_bytes: int) -> Timing:
    def ratio(above: float | None, below: float | None) -> float | None:
        return above / below if above and below else None

    return replace(
        timing,
        encode_fps=ratio(frames, timing.encode_seconds),
        decode_fps=ratio(frames, timing.decode_seconds),
        encode_times_zstd=ratio(timing.encode_seconds, zstd.encode_seconds),
        decode_times_zstd=ratio(timing.decode_seconds, zstd.decode_seconds),
        compression_ratio=ratio(input_bytes, timing.bytes),
    )
