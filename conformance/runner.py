"""Tries a decoder on a conformance stream."""

import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gsseq.conformance.comparison import difference
from gsseq.conformance.manifest import Entry
from gsseq.conformance.processes import Ending

Decoder = Callable[[Path, Path], Ending]
"""Decodes a stream into a folder that exists and is empty."""


@dataclass(frozen=True)
class Result:
    entry: Entry
    failure: str | None
    seconds: float


def try_decoder(decoder: Decoder, entry: Entry, tolerance: float = 0) -> Result:
    """The decoder gets a copy of the stream whose path says nothing about it."""
    with tempfile.TemporaryDirectory(prefix="gsconform-") as folder:
        stream, out = Path(folder, "stream.bin"), Path(folder, "out")
        shutil.copyfile(entry.stream, stream)
        out.mkdir()
        start = time.perf_counter()
        ending = decoder(stream, out)
        seconds = time.perf_counter() - start
        if strays := sorted(set(Path(folder).iterdir()) - {stream, out}):
            return Result(entry, f"wrote {strays[0].name} outside its folder", seconds)
        return Result(entry, ending.breakdown or _judge(entry, ending, out, max(tolerance, entry.tolerance)), seconds)


def _judge(entry: Entry, ending: Ending, out: Path, tolerance: float) -> str | None:
    if entry.compare == "refusal":
        return None if ending.status else "accepted a faulty stream"
    if ending.status:
        return f"refused a legal stream with {ending}"
    files = {path.relative_to(out).as_posix(): path for path in out.rglob("*") if path.is_file()}
    for name, expected in entry.expected_files().items():
        if name not in files:
            return f"{name} is missing"
        found = files.pop(name).read_bytes()
        if entry.compare == "bytes" and found != expected:
            return f"{name} is not the same file byte for byte"
        if wrong := difference(found, expected, tolerance):
            return f"{name}: {wrong}"
    return f"{min(files)} is not a frame of the stream" if files else None
