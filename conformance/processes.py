"""Runs a decoder in another process, and says how that ended."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

# Above this come Rust's status for a panic, and those by which shells report a signal or a missing program.
_HIGHEST_REFUSAL = 100
_CRASH_MARKS = ("Traceback (most recent call last)", "Sanitizer:", "Exception in thread ", "\ngoroutine ")


@dataclass(frozen=True)
class Ending:
    status: int | None
    """None after a timeout, and negative after a signal."""
    errors: str

    @property
    def breakdown(self) -> str | None:
        """Why this is neither a success nor a clean refusal, if it is not."""
        if self.status is None:
            return "timed out"
        if not 0 <= self.status <= _HIGHEST_REFUSAL or any(mark in self.errors for mark in _CRASH_MARKS):
            return f"crashed with {self}"
        return None

    def __str__(self) -> str:
        return ": ".join([f"status {self.status}", *self.errors.strip().splitlines()[-1:]])


def run_program(arguments: Sequence[str], timeout: float) -> Ending:
    with subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            errors = process.communicate(timeout=timeout)[1]
            return Ending(process.returncode, errors.decode(errors="replace"))
        except subprocess.TimeoutExpired:
            return Ending(None, "")
        finally:
            if process.returncode is None:
                _kill_with_children(process)


def _kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


class Worker:
    """Runs gsdec and gsinfo in one process, which is started anew after a crash or a timeout."""

    def __init__(self, environment: Mapping[str, str] | None = None, memory: int = 0) -> None:
        self._environment, self._memory = {**os.environ, **(environment or {})}, memory
        self._process: subprocess.Popen[str] | None = None

    def run(self, arguments: Sequence[str], timeout: float) -> Ending:
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        timed_out = threading.Event()

        def stop() -> None:
            timed_out.set()
            process.kill()

        timer = threading.Timer(timeout, stop)
        timer.start()
        try:
            with suppress(BrokenPipeError):  # A dead worker shows below, by giving no answer.
                print(json.dumps(arguments), file=process.stdin, flush=True)
            answer = process.stdout.readline()
        finally:
            timer.cancel()
        if answer and not timed_out.is_set():
            return Ending(*json.loads(answer))
        status = process.wait()
        self.close()
        return Ending(None, "") if timed_out.is_set() else Ending(min(status, -1), "the process died")

    def close(self) -> None:
        if self._process:
            with suppress(BrokenPipeError), self._process:
                self._process.kill()
            self._process = None

    def _start(self) -> "subprocess.Popen[str]":
        command = [sys.executable, "-m", "gsseq.conformance.worker", str(self._memory)]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self._environment, text=True
        )
