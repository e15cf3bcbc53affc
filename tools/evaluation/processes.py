"""The time and memory that a command takes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

import psutil

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.tools.console import BAD_USAGE

Command = Sequence[str | os.PathLike[str]]

_SAMPLE_SECONDS = 0.02
_SAMPLES_PER_SEARCH = 5
"""Looking for child processes costs far more than reading their size."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    peak_memory: int
    """Resident bytes, summed over the command's processes."""
    output: str = ""


def python_command(module: str) -> list[str]:
    """Runs a module's `main` with this interpreter, whatever is on PATH or in the current folder."""
    return [sys.executable, "-P", "-c", f"from {module} import main; main()"]


def measure_command(command: Command, stdin: str = "") -> Usage:
    """If the command fails, the last line of its standard error is raised."""
    before, start = os.times(), time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        watcher = _MemoryWatcher(child.pid)
        watcher.start()
        try:
            output, complaints = (data.decode(errors="replace") for data in child.communicate(stdin.encode()))
            seconds = time.perf_counter() - start
        finally:
            child.terminate()
            watcher.stop()
    if child.returncode:
        message = (complaints.strip().splitlines() or [f"ended with status {child.returncode}"])[-1]
        raise (UsageError if child.returncode == BAD_USAGE else InputError)(message)
    after = os.times()
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Usage(seconds, cpu_seconds, watcher.peak, output)


def run_probe(name: str, **arguments: object) -> tuple[dict[str, float], Usage]:
    """The figures that a function of `probes` reports, and what its whole process took."""
    usage = measure_command(python_command("gsseq.tools.evaluation.probes"), json.dumps([name, arguments], default=str))
    return json.loads(usage.output), usage


class _MemoryWatcher(Thread):
    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self.peak, self._pid, self._done = 0, pid, Event()

    def run(self) -> None:
        samples, children = 0, []
        while not self._done.wait(_SAMPLE_SECONDS if samples else 0):
            samples += 1
            with suppress(psutil.Error):
                root = psutil.Process(self._pid)
                if samples % _SAMPLES_PER_SEARCH == 0:
                    children = root.children(recursive=True)
                resident = sum(process.memory_info().rss for process in (root, *children))
                self.peak = max(self.peak, resident, self._high_water_mark())

    def stop(self) -> None:
        self._done.set()
        self.join()

    def _high_water_mark(self) -> int:
        """Linux remembers a peak that fell between two samples."""
        with suppress(OSError, IndexError):
            return 1024 * int(Path(f"/proc/{self._pid}/status").read_bytes().split(b"VmHWM:")[1].split()[0])
        return 0
