"""Work that is timed in a process of its own, so that its peak memory is its own too."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter, process_time

import click
import numpy as np
import zstandard

from gsseq.codec import decode
from gsseq.codec.gaussians import ATTRIBUTES
from gsseq.tools.console import run


@click.command("probe")
def _probe() -> None:
    """Takes a probe's name and arguments as JSON on standard input, and prints its times as JSON."""
    name, arguments = json.load(sys.stdin)
    probe = {"decode": _time_decode, "zstd": _time_zstd}[name]
    print(json.dumps(probe(**arguments)))  # type: ignore[operator]


def _time_decode(stream: str, warm_up: str | None, jobs: int, kept: Sequence[int], folder: str) -> dict[str, float]:
    """Decodes to arrays. The frames in `kept` are saved in `folder` while the wall clock stands still."""
    if warm_up:
        for _ in decode(warm_up, jobs=jobs):
            pass
    start, cpu_start, saving, first = perf_counter(), process_time(), 0.0, 0.0
    for number, frame in enumerate(decode(stream, jobs=jobs)):
        ready = perf_counter()
        first = first or ready - start
        if number in kept:
            np.savez(Path(folder, f"{number}.npz"), **{name: getattr(frame, name) for name in ATTRIBUTES})
            saving += perf_counter() - ready
    seconds, cpu_seconds = perf_counter() - start - saving, process_time() - cpu_start
    return {"seconds": seconds, "cpu_seconds": cpu_seconds, "first_frame_seconds": first}


def _time_zstd(paths: Sequence[str]) -> dict[str, float]:
    """Level 3 on one thread, file by file. Compression includes reading; decompression is from memory."""
    totals = dict.fromkeys(("bytes", "encode_seconds", "decode_seconds"), 0.0)
    compressor, decompressor = zstandard.ZstdCompressor(level=3), zstandard.ZstdDecompressor()
    for path in paths:
        start = perf_counter()
        packed = compressor.compress(Path(path).read_bytes())
        middle = perf_counter()
        decompressor.decompress(packed)
        totals["decode_seconds"] += perf_counter() - middle
        totals["encode_seconds"] += middle - start
        totals["bytes"] += len(packed)
    return totals


def main() -> None:
    run(_probe)
