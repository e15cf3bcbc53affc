"""Codes and scores each take with the codecs under test and with the anchors, unless that is on disk already."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.formats.writing import write_frame
from gsseq.codec.frame import Frame
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.results_page.takes import Take
from gsseq.tools.evaluation.round_trip import run_gsenc
from gsseq.tools.evaluation.sequences import StreamSequence
from gsseq.tools.evaluation.sweep.plan import CurvePlan
from gsseq.tools.evaluation.sweep.store import Record, Store
from gsseq.tools.evaluation.sweep.subject import Subject, SweepSettings

GOF = 30
GPCC, SPZ, SOG = "gpcc", "spz", "sog"
_CODED_ANCHORS = {
    GPCC: CurvePlan(CodecSpec("gpcc"), GOF, (1, 2, 3, 4)),  # MPEG's r01 to r04, concatenated as in the paper
    SPZ: CurvePlan(CodecSpec("spz"), 1, (3,)),  # A file for each frame, at the format's usual precision
}
_FEWEST_PICTURES = 12
"""A still or a short take gets more views of each frame."""


@dataclass(frozen=True)
class RatePoint:
    quality: float
    bytes_per_frame: float
    psnr_covered: float
    worst_frame_psnr_covered: float


@dataclass
class TakeResults:
    take: Take
    protocol: str
    gaussians: int
    """Of the first frame, like `sh_degree`."""
    sh_degree: int
    tested: dict[str, list[RatePoint]] = field(default_factory=dict)
    anchors: dict[str, list[RatePoint]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


def measure_take(
    take: Take,
    curves: Sequence[CurvePlan],
    skipped: Collection[str],
    folder: Path,
    settings: SweepSettings,
    notify: Notify,
) -> TakeResults:
    """A point that a codec refuses is noted as a failure, and tried again by the next run."""
    views = max(settings.max_views or 1, _FEWEST_PICTURES // len(take.sequence))
    subject = Subject(take.name, take.sequence, replace(settings, cameras=take.cameras, max_views=views), notify)
    first = next(take.sequence.frames([0]))
    results = TakeResults(take, subject.protocol, len(first), first.sh_degree)

    def points(codec: str, quality: float, key: object, measure: Callable[[Path], Record]) -> list[RatePoint]:
        if codec in skipped:
            return []
        try:
            with TemporaryDirectory(prefix="gseval-") as scratch:
                record = Store(folder / "points" / codec).remembered(key, partial(measure, Path(scratch)))
        except InputError as error:
            results.failures.append(f"{take.name}, {codec}, quality {quality:g}: {error}")
            notify(results.failures[-1])
            return []
        point = RatePoint(quality, **record)
        figures = f"{point.bytes_per_frame:,.0f} bytes a frame, {point.psnr_covered:.2f} dB"
        notify(f"{take.name}, {codec}, quality {quality:g}: {figures}")
        return [point]

    def curve_points(curve: CurvePlan) -> Iterator[RatePoint]:
        for quality in curve.qualities:
            options = curve.arguments(take.sequence.source, quality)
            measure = partial(_through_stream, subject, options, settings.renderer.workers.jobs)
            key = subject.codec_key(curve.spec), curve.gof, float(quality)
            yield from points(curve.spec.codec, quality, key, measure)

    results.tested = {_curve_name(curve): list(curve_points(curve)) for curve in curves}
    results.anchors = {name: list(curve_points(curve)) for name, curve in _CODED_ANCHORS.items()}
    results.anchors[SOG] = points(SOG, 1, subject.key, partial(_through_sog_files, subject))
    return results


def _curve_name(curve: CurvePlan) -> str:
    return curve.spec.label if curve.gof == GOF else curve.label


def as_json(results: TakeResults) -> Record:
    return {
        "protocol": results.protocol,
        "published_bytes_per_frame": results.take.published_bytes_per_frame,
        "tested": {name: list(map(asdict, points)) for name, points in results.tested.items()},
        "anchors": {name: list(map(asdict, points)) for name, points in results.anchors.items()},
        "failures": results.failures,
    }


def _through_stream(subject: Subject, options: Sequence[str], jobs: int, scratch: Path) -> Record:
    stream = scratch / "stream.bin"
    run_gsenc(subject.sequence.source, options, stream, jobs)
    return _record(subject, StreamSequence(stream, jobs).frames(list(subject.shots)), [stream])


def _through_sog_files(subject: Subject, scratch: Path) -> Record:
    paths = [scratch / f"{number}.sog" for number in subject.shots]
    for path, frame in zip(paths, subject.sequence.frames(list(subject.shots)), strict=True):
        with path.open("wb") as file:
            write_frame(frame, file, "sog")
    return _record(subject, map(read_frame, paths), paths)


def _record(subject: Subject, decoded: Iterator[Frame], files: Sequence[Path]) -> Record:
    quality = subject.score(decoded)
    if quality.psnr_covered is None:
        raise InputError("every render of the input is black; do the cameras belong to this scene?")
    return {
        "bytes_per_frame": sum(path.stat().st_size for path in files) / len(subject.sequence),
        "psnr_covered": quality.psnr_covered,
        "worst_frame_psnr_covered": quality.worst_frame_psnr_covered,
    }
