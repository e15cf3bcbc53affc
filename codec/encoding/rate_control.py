"""Finds the quality at which a whole stream meets a target size or PSNR."""

import io
import math
import pickle
import tempfile
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import IO, Any

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.encoding.assembly import Assembler
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.search import LOG_SIZE_SLOPE, PRUNING_GAIN, PSNR_SLOPE, closest, search
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.payloads.registry import DEFAULT
from gsseq.codec.workers import Workers

CodedGofs = Generator[list[CodedGof], None, None]
"""Each GoF, once for each stream."""
GofCoder = Callable[[Iterable[GofJob], Settings], CodedGofs]

_SAMPLE_FRAMES = 90
_SIZE_SLACK = 0.04
_PSNR_SLACK = 0.15


def check_targets(settings: Settings, quality: float | None, size: int | None, psnr: float | None) -> None:
    if sum(value is not None for value in (quality, size, psnr, settings.bitrates or None)) > 1:
        raise UsageError("give only one of --quality, --size, --psnr and --bitrate")
    for name, value in (("size", size), ("psnr", psnr)):
        if value is not None and name not in settings.codec.options:
            raise UsageError(f"--{name} works with {DEFAULT.name}, not with {settings.codec_name}")
        if value is not None and not 0 < value < math.inf:
            raise UsageError(f"--{name} must be above 0, not {value:g}")


class _Spool:
    """Objects by number in a temporary file, so that memory does not follow the sequence."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[int, int] = {}

    def put(self, number: int, value: object) -> None:
        self._places[number] = self._file.seek(0, io.SEEK_END)
        pickle.dump(value, self._file)

    def get(self, number: int) -> Any:
        if number not in self._places:
            return None
        self._file.seek(self._places[number])
        return pickle.load(self._file)

    def close(self) -> None:
        self._file.close()


class _Tries:
    """Codes GoFs again and again. Each is linked, measured and pruned once."""

    def __init__(self, code: GofCoder, settings: Settings) -> None:
        self._code, self._settings, self._analyses = code, settings, _Spool()
        self._sizes: dict[int, int] = {}
        self._prune_for: float | None = None

    def settings(self, quality: float) -> Settings:
        return self._settings.at(quality, self._prune_for)

    def code(self, gofs: list[GofJob], quality: float) -> CodedGofs:
        jobs = (replace(job, analysis=self._analyses.get(job.first_frame) or {}) for job in gofs)
        with closing(self._code(jobs, self.settings(quality))) as coded:
            for job, (gof,) in zip(gofs, coded, strict=True):
                if self._sizes.get(job.first_frame) != len(gof.analysis or ()):
                    self._sizes[job.first_frame] = len(gof.analysis or ())
                    self._analyses.put(job.first_frame, gof.analysis)
                yield [replace(gof, analysis=None)]

    def start(self, miss: Callable[[float], float], slope: float, gain: float = 0) -> float:
        """Where to search from. Pruning is for one quality, so a search without it comes first."""
        start, highest = self._settings.group.quality, self._settings.codec.qualities
        if self._settings.reduction.quality is not None:
            start = self._prune_for = min(closest(search(miss, slope / 4, start, slope, highest)) + gain, highest)
        return start

    def close(self) -> None:
        self._analyses.close()


def meet_size(
    size: int, gofs: list[GofJob], settings: Settings, metadata: Mapping[str, str], code: GofCoder, notify: Notify
) -> tuple[Settings, CodedGofs]:
    """The largest stream found that has at most `size` bytes. A sample of the GoFs gets the search close."""
    aim, highest, sample = math.log(size) - _SIZE_SLACK / 2, settings.codec.qualities, _sample(gofs, settings)
    sizes: dict[float, int] = {}
    best: dict[float, _Spool] = {}

    def sample_miss(quality: float) -> float:
        coded = sum(len(gof.units) for (gof,) in tries.code(sample, quality))
        return math.log(coded * _frame_count(gofs) / _frame_count(sample)) - aim

    def miss(quality: float) -> float:
        best[quality], sizes[quality] = _spooled(tries.code(gofs, quality), tries.settings(quality), metadata)
        chosen = max((tried for tried in best if sizes[tried] <= size), key=sizes.__getitem__, default=None)
        for beaten in set(best) - {chosen}:
            best.pop(beaten).close()
        return math.log(sizes[quality]) - aim

    with closing(_Tries(code, settings)) as tries:
        start = tries.start(sample_miss, LOG_SIZE_SLOPE, PRUNING_GAIN)
        if len(sample) < len(gofs):
            start = closest(search(sample_miss, _SIZE_SLACK / 4, start, LOG_SIZE_SLOPE, highest))
        search(miss, _SIZE_SLACK / 2, start, LOG_SIZE_SLOPE, highest)
    if not best:
        raise InputError(f"--size {size} cannot be met: quality {min(sizes):g} takes {sizes[min(sizes)]:,} bytes")
    quality, spool = best.popitem()
    if sizes[quality] < 0.95 * size:
        notify(f"the closest to --size is quality {quality:g}, which takes {sizes[quality]:,} bytes")
    return tries.settings(quality), _replay(spool, len(gofs))


def meet_psnr(
    psnr: float, gofs: list[GofJob], settings: Settings, workers: Workers, code: GofCoder, notify: Notify
) -> tuple[Settings, CodedGofs]:
    """The stream whose PSNR, measured on a sample of its frames, is closest to `psnr`."""
    # Imported here to keep the renderer out of the start-up of every other encode.
    from gsseq.codec.encoding.psnr_probe import PsnrProbe

    sample = _sample(gofs, settings)
    probe, tries = PsnrProbe(sample, gofs, settings, workers, notify), _Tries(code, settings)
    trials: dict[float, list[CodedGof]] = {}

    def miss(quality: float) -> float:
        trials.clear()
        trials[quality] = [gof for (gof,) in tries.code(sample, quality)]
        return probe.psnr(trials[quality]) - psnr

    def result() -> CodedGofs:
        with closing(tries):
            is_done = len(sample) == len(gofs) and quality in trials
            yield from ([gof] for gof in trials[quality]) if is_done else tries.code(gofs, quality)

    tried = search(miss, _PSNR_SLACK, tries.start(miss, PSNR_SLOPE), PSNR_SLOPE, settings.codec.qualities)
    quality = closest(tried)
    verdict = "gives" if abs(tried[quality]) <= 0.5 else "is the closest to --psnr, with"
    notify(f"quality {quality:g} {verdict} {psnr + tried[quality]:.2f} dB on a sample of frames and views")
    return tries.settings(quality), result()


def _sample(gofs: list[GofJob], settings: Settings) -> list[GofJob]:
    """The middle GoF of each of some equal parts of the sequence."""
    parts = min(max(1, _SAMPLE_FRAMES // settings.gof), len(gofs))
    return [gofs[(2 * part + 1) * len(gofs) // (2 * parts)] for part in range(parts)]


def _frame_count(gofs: list[GofJob]) -> int:
    return sum(len(job.inputs) for job in gofs)


class _Discard(io.BytesIO):
    def write(self, data: memoryview, /) -> int:  # type: ignore[override]
        return len(data)


def _spooled(gofs: CodedGofs, settings: Settings, metadata: Mapping[str, str]) -> tuple[_Spool, int]:
    """The GoFs, and the size of their stream."""
    spool, assembler = _Spool(), Assembler(_Discard(), settings, metadata, ignore)
    for number, (gof,) in enumerate(gofs):
        assembler.add(gof)
        spool.put(number, gof)
    return spool, assembler.finish().stream_bytes


def _replay(spool: _Spool, count: int) -> CodedGofs:
    with closing(spool):
        yield from ([spool.get(number)] for number in range(count))
