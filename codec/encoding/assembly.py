"""Groups frames into GoFs, joins coded GoFs into a stream, and sums up what happened."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import BinaryIO

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.bitstream.limits import Limits, lowest_level
from gsseq.bitstream.names import name_fault, name_on_windows
from gsseq.bitstream.stream_writer import StreamWriter
from gsseq.codec.decoding.needs import gof_needs
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.inputs import Input
from gsseq.codec.encoding.screening import Findings, describe_findings
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.time_columns import time_like
from gsseq.codec.rendering.psnr import SquaredError, shortfalls


@dataclass(frozen=True)
class Summary:
    """What an encode has written."""

    codec: str
    quality: float
    frames: int
    gaussians: int
    fps: float
    input_bytes: int
    """Of the files, or of the arrays where frames came from memory."""
    stream_bytes: int
    input_gaussians: int = 0
    """More than `gaussians` if some were left out."""
    psnr: float | None = None
    """Over covered pixels, of the decoded pictures that the encoder checked, if it checked any."""
    ladder: Mapping[str, "Summary"] = field(default_factory=dict)
    """With several bit rates, each stream's summary by its name. This one is then that of the highest."""

    @property
    def ratio(self) -> float:
        return self.input_bytes / self.stream_bytes

    @property
    def mbit_per_second(self) -> float:
        return 8e-6 * self.stream_bytes * self.fps / max(self.frames, 1)


class Grouper:
    def __init__(self, gof: int) -> None:
        self._gof, self._first_frame = gof, 0
        self._waiting: list[Input] = []
        self._names: set[str] = set()

    @property
    def frame_count(self) -> int:
        return len(self._names)

    def add(self, item: Input) -> list[GofJob]:
        """The GoF that this frame completes, if it does."""
        if fault := "is that of an earlier frame" if item.name in self._names else name_fault(item.name):
            raise InputError(f"{item}: its name {fault}")
        self._names.add(item.name)
        self._waiting.append(item)
        return self.flush() if len(self._waiting) == self._gof else []

    def flush(self) -> list[GofJob]:
        """The last, short GoF, if there is one."""
        job = GofJob(self._first_frame, self._waiting)
        self._first_frame, self._waiting = self.frame_count, []
        return [job] if job.inputs else []


class Assembler:
    def __init__(self, file: BinaryIO, settings: Settings, metadata: Mapping[str, str], notify: Notify) -> None:
        for key, value in metadata.items():
            if not (isinstance(key, str) and isinstance(value, str)):
                raise UsageError(f"metadata must map strings to strings, not {key!r} to {value!r}")
        self._stream, self._metadata = StreamWriter(file, settings.sequence_header(), metadata), metadata
        if settings.bitrates:
            self._add_metadata("bitrate", f"{settings.bitrates[0]:.0f}")
        elif settings.codec.qualities > 1:
            self._add_metadata("quality", f"{settings.group.quality:g}")
        self._settings, self._notify = settings, notify
        self._told: set[str] = set()
        self._findings: Findings = Counter()
        self._columns: dict[str, None] = {}
        self._ordered_for: dict[str, None] = {}
        self._gaussians = self._input_bytes = self._column_bytes = self._order_bytes = self._input_gaussians = 0
        self._quality_sum, self._error = 0.0, SquaredError()
        self._weak_frames: list[str] = []

    def add(self, gof: CodedGof) -> None:
        if gof.remarks.opening_view and not self._stream.frame_count:
            self._add_metadata("view", gof.remarks.opening_view)
        self._input_gaussians += gof.remarks.input_gaussians
        self._quality_sum += gof.quality * len(gof.frames)
        self._error = sum(gof.remarks.errors.values(), self._error)
        for number, shortfall in shortfalls(gof.remarks.errors).items():
            self._weak_frames.append(f"{gof.frames[number].name} by {shortfall:.0f} dB")
        self._stream.write_gof(gof.units, len(gof.frames))
        self._gaussians += sum(frame.count for frame in gof.frames)
        self._input_bytes += gof.input_bytes
        self._findings.update(+gof.remarks.findings)
        self._columns |= gof.remarks.columns
        self._column_bytes += gof.remarks.column_bytes
        self._ordered_for |= gof.remarks.ordered_for
        self._order_bytes += gof.remarks.order_bytes
        for frame in gof.frames:
            if name_on_windows(frame.name) != frame.name:
                self._tell_once("Windows does not allow this name, so gsdec changes it there", f"{frame.name}: ")
        for notice, file in gof.remarks.notices.items():
            self._tell_once(notice, f"{file}: ")
        if not Limits().covers(needs := gof_needs(gof.frames, self._settings.codec)):
            remedy = f"--level {level}" if (level := lowest_level(needs)) else "--limit"
            self._tell_once(f"this stream is beyond a decoder's default limits; decode it with {remedy}")

    def finish(self) -> Summary:
        if self._input_gaussians > self._gaussians:
            self._add_metadata("input_gaussians", str(self._input_gaussians))
        self._stream.finish()
        if self._weak_frames:
            self._notify(f"some frames stay far below the others in PSNR: {some_of(self._weak_frames)}")
        settings, size = self._settings, self._stream.size
        if findings := describe_findings(self._findings):
            self._notify(findings)
        if self._columns:
            names = some_of(list(self._columns))
            cost = f"are carried exactly in {self._share(self._column_bytes)}"
            advice = "" if time_like(self._columns) else "; --drop-extra-columns leaves them out"
            fate = "are dropped" if settings.drop_extra_columns else cost + advice
            self._notify(f"extra columns ({names}) {fate}")
        if self._ordered_for:
            self._notify(
                f"other PLY elements ({some_of(list(self._ordered_for))}) may refer to rows, "
                f"so rows keep their order, which takes {self._share(self._order_bytes)}"
            )
        frames = self._stream.frame_count
        return Summary(
            settings.codec_name,
            round(self._quality_sum / frames, 2) if settings.bitrates and frames else settings.group.quality,
            frames,
            self._gaussians,
            float(settings.fps),
            self._input_bytes,
            size,
            max(self._input_gaussians, self._gaussians),
            self._error.psnr_covered if self._error.covered else None,
        )

    def _add_metadata(self, key: str, value: str) -> None:
        if key not in self._metadata:
            self._stream.write_metadata({key: value})

    def _share(self, size: int) -> str:
        return f"{size:,} bytes ({size / self._stream.size:.1%} of the stream)"

    def _tell_once(self, notice: str, prefix: str = "") -> None:
        if notice not in self._told:
            self._told.add(notice)
            self._notify(prefix + notice)
