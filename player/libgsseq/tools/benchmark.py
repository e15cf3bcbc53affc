"""Times both programs against the Python decoder, on one thread: benchmark.py STREAM [ROUNDS]

The three take turns, and each keeps its least CPU time. The programs' times include their start-up; that of decode()
includes neither Python's nor numba's.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gsseq.codec import decode

BUILD = Path(__file__).parents[2] / "build"


def python_seconds(stream: str) -> float:
    start = time.process_time()
    for _ in decode(stream, jobs=1):
        pass
    return time.process_time() - start


def program_seconds(*command: str | Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(stream: str, rounds: str = "5") -> None:
    # The command may be a script that starts Node, as PyPI's is.
    node = subprocess.check_output(["node", "--print", "process.execPath"], text=True).strip()
    decoders: dict[str, Callable[[], float]] = {
        "decode()": partial(python_seconds, stream),
        "gsdec-native": partial(program_seconds, BUILD / "gsdec-native", stream),
        "gsdec.mjs": partial(program_seconds, node, BUILD / "gsdec.mjs", stream),
    }
    python_seconds(stream)
    turns = [[run() for run in decoders.values()] for _ in range(int(rounds))]
    least = [min(times) for times in zip(*turns, strict=True)]
    for name, seconds in zip(decoders, least, strict=True):
        print(f"{name:<14}{seconds:7.3f} s{seconds / least[0]:7.2f} of decode()")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
