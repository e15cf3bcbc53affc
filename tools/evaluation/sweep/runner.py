"""Measures each point of a sweep that is not on disk yet."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec import describe
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.round_trip import RoundTrip
from gsseq.tools.evaluation.sequences import FileSequence
from gsseq.tools.evaluation.similarity.matrix import measure_similarity
from gsseq.tools.evaluation.sweep.crops import busiest_window, crop
from gsseq.tools.evaluation.sweep.plan import CurvePlan
from gsseq.tools.evaluation.sweep.results import AVERAGE, Failure, Point, Results
from gsseq.tools.evaluation.sweep.store import Record, Store
from gsseq.tools.evaluation.sweep.subject import Subject, SweepSettings


def run_sweep(
    sources: Sequence[str], curves: Sequence[CurvePlan], folder: Path, settings: SweepSettings, notify: Notify = ignore
) -> Results:
    """A point that a codec refuses is noted as a failure, and tried again by the next run."""
    results = Results()
    # Every input is opened first, so that a wrong name costs no hours.
    sequences = [
        FileSequence(source, notify, samples=settings.samples, spz_axes=settings.spz_axes) for source in sources
    ]
    sweeps = [_Sweep(*named, settings, notify) for named in zip(_short_names(sources), sequences, strict=True)]
    store = Store(folder / "points")
    with TemporaryDirectory(prefix="gseval-") as scratch:
        while sweeps:  # Letting go of one frees its renders.
            sweeps.pop(0).run(curves, store, Path(scratch), results)
    return results


def _short_names(sources: Sequence[str]) -> list[str]:
    paths = [Path(source).resolve() for source in sources]
    if len(set(paths)) < len(paths):
        raise UsageError("a sequence is named twice")
    names = [path.name for path in paths]
    return names if len({*names, AVERAGE}) > len(names) else [str(path) for path in paths]


class _Sweep:
    """The points of one sequence."""

    def __init__(self, name: str, sequence: FileSequence, settings: SweepSettings, notify: Notify) -> None:
        self._name, self._sequence, self._settings, self._notify = name, sequence, settings, notify
        self._subject = Subject(name, sequence, settings, notify)
        self._cropped_frame = list(self._subject.shots)[len(self._subject.shots) // 2]
        self._trips: dict[CodecSpec, RoundTrip] = {}
        render = self._cropped_view(next(sequence.frames([self._cropped_frame])))
        self._window = busiest_window(render)
        self._input_crop = crop(render, self._window)

    def run(self, curves: Sequence[CurvePlan], store: Store, scratch: Path, results: Results) -> None:
        name = self._name
        results.protocols[name], results.crops[name] = self._subject.protocol, self._input_crop
        for curve in curves:
            label = curve.label
            for quality in curve.qualities:
                try:
                    measure = partial(self._measure, curve, quality, scratch)
                    record = store.remembered(self._key(curve, quality), measure)
                except InputError as error:
                    self._notify(f"{name}, {label}, quality {quality:g}: failed: {error}")
                    results.failures.append(Failure(name, label, quality, str(error)))
                    continue
                point = Point(**record["point"])
                results.points.append(point)
                results.crops[name, label, quality] = record["crop"]
                figures = f"{point.bytes_per_frame:,.0f} bytes a frame, {point.psnr_rgb:.2f} dB"
                self._notify(f"{name}, {label}, quality {quality:g}: {figures}")
        if (count := self._settings.similarity_frames) and len(self._sequence) > 1:
            try:
                results.similarity[name] = store.remembered((self._subject.input_key, count), self._similarity)
            except InputError as error:
                self._notify(str(error))

    def _key(self, curve: CurvePlan, quality: float) -> object:
        jobs = self._settings.renderer.workers.jobs
        return self._subject.codec_key(curve.spec), curve.gof, float(quality), jobs, curve.scored_frames_only

    def _similarity(self) -> Record:
        count, workers = self._settings.similarity_frames, self._settings.renderer.workers
        return asdict(measure_similarity(self._sequence, count, workers=workers))

    def _measure(self, curve: CurvePlan, quality: float, scratch: Path) -> Record:
        source, frames, kept = self._sequence.source, len(self._sequence), list(self._subject.shots)
        options = [*self._sequence.arguments, *curve.arguments(source, quality)]
        if curve.spec not in self._trips:
            self._trips = {curve.spec: RoundTrip(scratch, self._settings.renderer.workers.jobs)}
            self._trips[curve.spec].warm_up([*options, "--gof", "30"])
        trip = self._trips[curve.spec]
        if curve.scored_frames_only:
            source, frames, kept = self._list_file(kept, scratch), len(kept), list(range(len(kept)))
        cost = trip.run(source, options, kept)
        score = self._subject.score(trip.kept_frames(kept))
        (middle,) = trip.kept_frames([kept[len(kept) // 2]])
        facts, size = describe(trip.stream), trip.stream.stat().st_size
        point = Point(
            sequence=self._name,
            codec=curve.spec.label,
            gof=curve.gof,
            quality=quality,
            frames=frames,
            stream_bytes=size,
            bytes_per_frame=size / frames,
            bits_per_gaussian=8 * size / max(facts["gaussians"], 1),
            psnr_rgb=score.psnr_rgb,
            psnr_yuv=score.psnr_yuv,
            ssim=score.ssim,
            mean_frame_psnr_rgb=score.mean_frame_psnr_rgb,
            **asdict(score.checks),
            encode_seconds=cost.encode_seconds / frames,
            encode_cpu_seconds=cost.encode_cpu_seconds / frames,
            decode_seconds=cost.decode_seconds / frames,
            decode_cpu_seconds=cost.decode_cpu_seconds / frames,
            encode_peak_memory=cost.encode_peak_memory,
            decode_peak_memory=cost.decode_peak_memory,
            delay_seconds=min(curve.gof, frames) / facts["fps"],
            bytes=facts["bytes"],
            mbit_per_second=8e-6 * size / frames * facts["fps"],
            psnr_covered=score.psnr_covered,
            worst_frame=score.worst_frame,
            worst_frame_psnr_covered=score.worst_frame_psnr_covered,
            flicker=score.flicker,
            gaussians_kept=score.gaussians_kept,
        )
        return {"point": asdict(point), "crop": crop(self._cropped_view(middle), self._window)}

    def _list_file(self, numbers: Sequence[int], scratch: Path) -> str:
        path = scratch / "frames.txt"
        path.write_bytes(b"\n".join(bytes(self._sequence.files[number].path.absolute()) for number in numbers))
        return str(path)

    def _cropped_view(self, frame: Gaussians) -> Floats:
        return self._settings.renderer.painter(frame)(self._subject.shots[self._cropped_frame][0])
