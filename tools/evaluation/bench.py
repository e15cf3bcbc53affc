"""The speed of our codecs beside that of zstd and of other splat tools, all measured in one run."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from gsseq.bitstream.errors import GsseqError
from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.formats.writing import write_frame
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.processes import Usage, measure_command, run_probe
from gsseq.tools.evaluation.round_trip import RoundTrip

_READ_BUFFER = 1 << 20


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
class Benchmark:
    source: str
    frames: int
    input_bytes: int
    jobs: int
    repeats: int
    timings: list[Timing]
    """Reading alone, zstd, our codecs, then the other tools."""


def run_benchmark(
    source: str, codecs: Sequence[CodecSpec], jobs: int, repeats: int = 3, peers: bool = True, notify: Notify = ignore
) -> Benchmark:
    """Contenders take turns, so that a busy spell of the machine falls on all; each one's best times count."""
    paths = [frame.path for frame in find_frames([source], notify)]
    with TemporaryDirectory(prefix="gseval-") as scratch:
        ours = [_our_codec(source, spec, Path(scratch, str(number)), jobs) for number, spec in enumerate(codecs)]
        contenders = [lambda: _read(paths), lambda: _zstd(paths), *ours]
        rounds = []
        for number in range(repeats):
            notify(f"round {number + 1} of {repeats}")
            rounds.append([contender() for contender in contenders])
        timings = [_best(runs) for runs in zip(*rounds, strict=True)]
        if peers:
            timings += _peers(paths, Path(scratch), notify)
    reading, zstd = timings[:2]
    timings = [_with_ratios(timing, zstd, len(paths), reading.bytes) for timing in timings]
    return Benchmark(source, len(paths), reading.bytes, jobs, repeats, timings)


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


def _our_codec(source: str, spec: CodecSpec, scratch: Path, jobs: int) -> Callable[[], Timing]:
    trip, options = RoundTrip(scratch, jobs), spec.arguments(source)
    trip.warm_up(options)

    def run() -> Timing:
        cost = trip.run(source, options)
        return Timing(spec.label, trip.stream.stat().st_size, **asdict(cost))

    return run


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


def _best(runs: Sequence[Timing]) -> Timing:
    """The shortest of each time, but the highest of each peak."""
    best = {
        field: (max if field.endswith("memory") else min)(getattr(run, field) for run in runs)
        for field, value in asdict(runs[0]).items()
        if value is not None
    }
    return Timing(**best)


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
