"""Finds the fractional quality that meets a target size or PSNR."""

import io
import math
import pickle
import tempfile
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import replace
from typing import IO

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.encoding.assembly import Assembler
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.payloads.registry import DEFAULT, Codec
from gsseq.codec.workers import Workers

CodedGofs = Generator[CodedGof, None, None]
GofCoder = Callable[[Iterable[GofJob], Settings], CodedGofs]

_MAX_TRIALS = 10
_SAMPLE_FRAMES = 90
_SIZE_SLACK = 0.04
_PSNR_SLACK = 0.15
# First guesses of what one step of quality does. The search measures the true slopes.
_LOG_SIZE_SLOPE = 0.35
_PSNR_SLOPE = 3.0


def check_targets(codec: Codec, quality: float | None, size: int | None, psnr: float | None) -> None:
    if sum(value is not None for value in (quality, size, psnr)) > 1:
        raise UsageError("give only one of --quality, --size and --psnr")
    for name, value in (("size", size), ("psnr", psnr)):
        if value is not None and name not in codec.options:
            raise UsageError(f"--{name} works with {DEFAULT.name}, not with {codec.name}")
        if value is not None and not 0 < value < math.inf:
            raise UsageError(f"--{name} must be above 0, not {value:g}")


def search(
    miss: Callable[[float], float], slack: float, start: float, slope: float, highest: float
) -> dict[float, float]:
    """Tries qualities from 1 to `highest` until `miss`, which rises with them, is within `slack` of 0."""
    tried: dict[float, float] = {}
    quality = start
    while quality not in tried and len(tried) < _MAX_TRIALS:
        tried[quality] = miss(quality)
        if abs(tried[quality]) <= slack:
            break
        quality = round(min(max(_next_quality(tried, slope), 1), highest), 3)
    return tried


def _next_quality(tried: dict[float, float], slope: float) -> float:
    low = max((quality for quality, miss in tried.items() if miss < 0), default=None)
    high = min((quality for quality, miss in tried.items() if miss > 0), default=None)
    if low is not None and high is not None:
        # Staying off the ends keeps a bent curve from stalling the search.
        return low + (high - low) * min(max(tried[low] / (tried[low] - tried[high]), 0.1), 0.9)
    *earlier, last = tried
    if earlier:
        slope = max((tried[last] - tried[earlier[-1]]) / (last - earlier[-1]), slope / 20)
    return last - tried[last] / slope


def meet_size(
    size: int, gofs: list[GofJob], settings: Settings, metadata: Mapping[str, str], code: GofCoder, notify: Notify
) -> tuple[Settings, CodedGofs]:
    """The largest stream found that has at most `size` bytes. A sample of the GoFs gets the search close."""
    aim, highest, start = math.log(size) - _SIZE_SLACK / 2, settings.codec.qualities, settings.group.quality
    sizes: dict[float, int] = {}
    best: dict[float, IO[bytes]] = {}

    def sample_miss(quality: float) -> float:
        coded = sum(len(gof.units) for gof in code(sample, _at(settings, quality)))
        return math.log(coded * _frame_count(gofs) / _frame_count(sample)) - aim

    def miss(quality: float) -> float:
        spool, sizes[quality] = _spooled(code(gofs, _at(settings, quality)), _at(settings, quality), metadata)
        best[quality] = spool
        chosen = max((tried for tried in best if sizes[tried] <= size), key=sizes.__getitem__, default=None)
        for beaten in set(best) - {chosen}:
            best.pop(beaten).close()
        return math.log(sizes[quality]) - aim

    if len(sample := _sample(gofs, settings)) < len(gofs):
        start = _closest(search(sample_miss, _SIZE_SLACK / 4, start, _LOG_SIZE_SLOPE, highest))
    search(miss, _SIZE_SLACK / 2, start, _LOG_SIZE_SLOPE, highest)
    if not best:
        raise InputError(f"--size {size} cannot be met: quality {min(sizes):g} takes {sizes[min(sizes)]:,} bytes")
    quality, spool = best.popitem()
    if sizes[quality] < 0.95 * size:
        notify(f"the closest to --size is quality {quality:g}, which takes {sizes[quality]:,} bytes")
    return _at(settings, quality), _replay(spool, len(gofs))


def meet_psnr(
    psnr: float, gofs: list[GofJob], settings: Settings, workers: Workers, code: GofCoder, notify: Notify
) -> tuple[Settings, CodedGofs]:
    """The stream whose PSNR, measured on a sample of its frames, is closest to `psnr`."""
    # Imported here to keep the renderer out of the start-up of every other encode.
    from gsseq.codec.encoding.psnr_probe import PsnrProbe

    sample = _sample(gofs, settings)
    probe = PsnrProbe(sample, gofs, settings, workers, notify)
    trials: dict[float, list[CodedGof]] = {}

    def miss(quality: float) -> float:
        trials.clear()
        trials[quality] = list(code(sample, _at(settings, quality)))
        return probe.psnr(trials[quality]) - psnr

    tried = search(miss, _PSNR_SLACK, settings.group.quality, _PSNR_SLOPE, settings.codec.qualities)
    quality = _closest(tried)
    verdict = "gives" if abs(tried[quality]) <= 0.5 else "is the closest to --psnr, with"
    notify(f"quality {quality:g} {verdict} {psnr + tried[quality]:.2f} dB on a sample of frames and views")
    if len(sample) == len(gofs) and quality in trials:
        return _at(settings, quality), (gof for gof in trials[quality])
    return _at(settings, quality), code(gofs, _at(settings, quality))


def _sample(gofs: list[GofJob], settings: Settings) -> list[GofJob]:
    """The middle GoF of each of some equal parts of the sequence."""
    parts = min(max(1, _SAMPLE_FRAMES // settings.gof), len(gofs))
    return [gofs[(2 * part + 1) * len(gofs) // (2 * parts)] for part in range(parts)]


def _at(settings: Settings, quality: float) -> Settings:
    return replace(settings, group=replace(settings.group, quality=quality))


def _closest(tried: dict[float, float]) -> float:
    return min(tried, key=lambda quality: abs(tried[quality]))


def _frame_count(gofs: list[GofJob]) -> int:
    return sum(len(job.inputs) for job in gofs)


class _Discard(io.BytesIO):
    def write(self, data: memoryview, /) -> int:  # type: ignore[override]
        return len(data)


def _spooled(gofs: CodedGofs, settings: Settings, metadata: Mapping[str, str]) -> tuple[IO[bytes], int]:
    """The GoFs in a temporary file, so that memory does not follow the sequence, and the size of their stream."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115
    assembler = Assembler(_Discard(), settings, metadata, ignore)
    for gof in gofs:
        assembler.add(gof)
        pickle.dump(gof, spool)
    return spool, assembler.finish().stream_bytes


def _replay(spool: IO[bytes], count: int) -> CodedGofs:
    with spool:
        spool.seek(0)
        for _ in range(count):
            yield pickle.load(spool)
