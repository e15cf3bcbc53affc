"""Measures each point of a sweep that is not on disk yet."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec import describe
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.gaussians import Gaussians
from gsseq.tools.evaluation.codec_spec import CodecSpec, for_source
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.round_trip import RoundTrip
from gsseq.tools.evaluation.scoring import Quality, Scorer, overall_quality
from gsseq.tools.evaluation.sequences import FileSequence
from gsseq.tools.evaluation.shots import cameras_for, plan_shots
from gsseq.tools.evaluation.similarity.matrix import measure_similarity
from gsseq.tools.evaluation.sweep.crops import busiest_window, crop
from gsseq.tools.evaluation.sweep.plan import CurvePlan
from gsseq.tools.evaluation.sweep.results import AVERAGE, Failure, Point, Results
from gsseq.tools.evaluation.sweep.store import Record, Store, file_state

_CACHE_SHARE_OF_FREE_MEMORY = 0.25


@dataclass(frozen=True)
class SweepSettings:
    cameras: str | None = None
    """A camera file; {} stands for each sequence's path."""
    scale: float = 1
    max_frames: int | None = None
    max_views: int | None = None
    similarity_frames: int = 8
    """0 leaves similarity out."""
    renderer: Renderer = field(default_factory=Renderer)


def run_sweep(
    sources: Sequence[str], curves: Sequence[CurvePlan], folder: Path, settings: SweepSettings, notify: Notify = ignore
) -> Results:
    """A point that a codec refuses is noted as a failure, and tried again by the next run."""
    results = Results()
    # Every input is opened first, so that a wrong name costs no hours.
    sequences = [FileSequence(source, notify) for source in sources]
    subjects = [_Subject(*named, settings, notify) for named in zip(_short_names(sources), sequences, strict=True)]
    store = Store(folder / "points")
    with TemporaryDirectory(prefix="gseval-") as scratch:
        while subjects:  # Letting go of a subject frees its renders.
            subjects.pop(0).sweep(curves, store, Path(scratch), results)
    return results


def _short_names(sources: Sequence[str]) -> list[str]:
    paths = [Path(source).resolve() for source in sources]
    if len(set(paths)) < len(paths):
        raise UsageError("a sequence is named twice")
    names = [path.name for path in paths]
    return names if len({*names, AVERAGE}) > len(names) else [str(path) for path in paths]


class _Subject:
    """One sequence, with the renders that all its points are scored against."""

    def __init__(self, name: str, sequence: FileSequence, settings: SweepSettings, notify: Notify) -> None:
        self._name, self._sequence, self._settings, self._notify = name, sequence, settings, notify
        camera_file = settings.cameras and for_source(settings.cameras, sequence.source)
        cameras = cameras_for(sequence, camera_file, settings.scale, settings.renderer.workers, notify)
        shots = plan_shots(len(sequence), cameras, settings.max_frames, settings.max_views)
        room = int(psutil.virtual_memory().available * _CACHE_SHARE_OF_FREE_MEMORY)
        self._scorer = Scorer(shots, settings.renderer, room)
        self._cropped_frame = list(shots)[len(shots) // 2]
        self._cropped_view = shots[self._cropped_frame][0]
        self._protocol = (
            f"{len(shots)} of {len(sequence)} frames, each from {len(shots[0])} of {len(cameras)} "
            f"{'given cameras' if camera_file else 'automatic views'} at {cameras[0].width} x {cameras[0].height}"
        )
        self._input_key = name, [file_state(file.path) for file in sequence.files]
        lenses = [np.hstack([np.ravel(value) for value in vars(camera).values()]).tolist() for camera in cameras]
        self._scoring_key = self._protocol, settings.renderer.device, lenses
        self._trips: dict[CodecSpec, RoundTrip] = {}
        render = settings.renderer.painter(next(sequence.frames([self._cropped_frame])))(self._cropped_view)
        self._window = busiest_window(render)
        self._input_crop = crop(render, self._window)

    def sweep(self, curves: Sequence[CurvePlan], store: Store, scratch: Path, results: Results) -> None:
        name = self._name
        results.protocols[name], results.crops[name] = self._protocol, self._input_crop
        for curve in curves:
            label = curve.label
            for quality in curve.qualities:
                try:
                    record = store.remembered(
                        self._key(curve, quality), partial(self._measure, curve, quality, scratch)
                    )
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
                results.similarity[name] = store.remembered((self._input_key, count), self._similarity)
            except InputError as error:
                self._notify(str(error))

    def _key(self, curve: CurvePlan, quality: float) -> object:
        arguments = curve.spec.arguments(self._sequence.source)
        named_files = [file_state(Path(word)) for word in arguments if os.path.isfile(word)]  # noqa: PTH113
        jobs = self._settings.renderer.workers.jobs
        key = self._input_key, self._scoring_key, curve.spec, named_files, curve.gof, float(quality), jobs
        return (key, "scored frames only") if curve.scored_frames_only else key

    def _similarity(self) -> Record:
        count, workers = self._settings.similarity_frames, self._settings.renderer.workers
        return asdict(measure_similarity(self._sequence, count, workers=workers))

    def _measure(self, curve: CurvePlan, quality: float, scratch: Path) -> Record:
        source, frames, kept = self._sequence.source, len(self._sequence), list(self._scorer.shots)
        options = [*curve.spec.arguments(source), "--gof", str(curve.gof), "--quality", f"{quality:g}"]
        if curve.spec not in self._trips:
            self._trips = {curve.spec: RoundTrip(scratch, self._settings.renderer.workers.jobs)}
            self._trips[curve.spec].warm_up([*options, "--gof", "30"])
        trip = self._trips[curve.spec]
        if curve.scored_frames_only:
            source, frames, kept = self._list_file(kept, scratch), len(kept), list(range(len(kept)))
        cost = trip.run(source, options, kept)
        score, picture = self._score(trip.kept_frames(kept))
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
        )
        return {"point": asdict(point), "crop": picture}

    def _list_file(self, numbers: Sequence[int], scratch: Path) -> str:
        path = scratch / "frames.txt"
        path.write_bytes(b"\n".join(bytes(self._sequence.files[number].path.absolute()) for number in numbers))
        return str(path)

    def _score(self, decoded: Iterable[Gaussians]) -> tuple[Quality, str]:
        scores, picture = [], ""
        for number, frame in zip(self._scorer.shots, decoded, strict=True):
            original = None if self._scorer.is_cached(number) else next(self._sequence.frames([number]))
            scores.append(self._scorer.score(number, original, frame))
            if number == self._cropped_frame:
                picture = crop(self._settings.renderer.painter(frame)(self._cropped_view), self._window)
        if all(score.blank for score in scores):
            raise InputError("every render is black; do the cameras belong to this scene?")
        return overall_quality(scores, len(self._sequence)), picture
