"""Writes small Playback streams into a folder, for the fuzzer to start from: fuzz_seeds.py FOLDER"""

import sys
from pathlib import Path

from gsseq.conformance.generator.random_streams import random_stream
from gsseq.conformance.manifest import read_manifest

MOST_BYTES = 2048
RANDOM_STREAMS = 150


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    streams = [entry.stream.read_bytes() for entry in read_manifest() if entry.profile == "Playback"]
    streams += [random_stream("chain", seed) for seed in range(RANDOM_STREAMS)]
    for number, stream in enumerate(streams):
        if len(stream) <= MOST_BYTES:
            (folder / f"seed-{number}").write_bytes(stream)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
