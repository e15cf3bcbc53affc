"""A sequence through gsenc and the decoder, each timed in a process of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import ATTRIBUTES, Gaussians
from gsseq.tools.evaluation.processes import Usage, measure_command, python_command, run_probe
from gsseq.tools.evaluation.sample import write_sample


@dataclass(frozen=True)
class Cost:
    """Of a whole sequence. Encoding is the whole gsenc process; decoding is `decode()` to arrays in a warm process."""

    encode_seconds: float
    encode_cpu_seconds: float
    encode_peak_memory: int
    decode_seconds: float
    decode_cpu_seconds: float
    first_frame_seconds: float
    decode_peak_memory: int


class RoundTrip:
    """Keeps its files in `scratch`. `stream` and `kept_frames` give those of the last run."""

    def __init__(self, scratch: Path, jobs: int) -> None:
        self.stream = scratch / "stream.bin"
        self._scratch, self.jobs = scratch, jobs
        self._warm_up_stream: Path | None = None

    def warm_up(self, options: Sequence[str]) -> None:
        """Codes a tiny sample, so that neither compiling nor loading the codec is charged to the runs that follow."""
        sample, self._warm_up_stream = self._scratch / "sample", self._scratch / "sample.bin"
        write_sample(sample, frames=3, gaussians=1000, sh_degree=3)
        try:
            run_gsenc(str(sample), options, self._warm_up_stream, self.jobs)
        except InputError:
            # Options such as --size may not suit the sample. A true fault shows in the run itself.
            self._warm_up_stream = None

    def run(self, source: str, options: Sequence[str], kept: Sequence[int] = ()) -> Cost:
        encoding = run_gsenc(source, options, self.stream, self.jobs)
        times, decoding = run_probe(
            "decode", stream=self.stream, warm_up=self._warm_up_stream, jobs=self.jobs, kept=kept, folder=self._scratch
        )
        encode_cost = encoding.seconds, encoding.cpu_seconds, encoding.peak_memory
        return Cost(
            *encode_cost, times["seconds"], times["cpu_seconds"], times["first_frame_seconds"], decoding.peak_memory
        )

    def kept_frames(self, kept: Sequence[int]) -> Iterator[Gaussians]:
        for number in kept:
            with np.load(self._scratch / f"{number}.npz") as arrays:
                yield Gaussians(*(arrays[name] for name in ATTRIBUTES))


def run_gsenc(source: str, options: Sequence[str], stream: Path, jobs: int) -> Usage:
    fixed = ["-o", str(stream), "--quiet", "--jobs", str(jobs)]
    return measure_command([*python_command("gsseq.tools.gsenc"), *fixed, *options, "--", source])
