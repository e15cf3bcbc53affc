"""Groups frames into GoFs, joins coded GoFs into a stream, and sums up what happened."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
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
        own = {"quality": f"{settings.group.quality:g}"} if settings.codec.qualities > 1 else {}
        not_taken = {key: value for key, value in own.items() if key not in metadata}
        self._stream = StreamWriter(file, settings.sequence_header(), {**metadata, **not_taken})
        self._settings, self._notify = settings, notify
        self._told: set[str] = set()
        self._findings: Findings = Counter()
        self._columns: dict[str, None] = {}
        self._ordered_for: dict[str, None] = {}
        self._gaussians = self._input_bytes = self._column_bytes = self._order_bytes = 0

    def add(self, gof: CodedGof) -> None:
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
        self._stream.finish()
        settings, size = self._settings, self._stream.size
        if findings := describe_findings(self._findings):
            self._notify(findings)
        if self._columns:
            names = some_of(list(self._columns))
            cost = f"are carried exactly in {self._share(self._column_bytes)}"
            fate = "are dropped" if settings.drop_extra_columns else f"{cost}; --drop-extra-columns leaves them out"
            self._notify(f"extra columns ({names}) {fate}")
        if self._ordered_for:
            self._notify(
                f"other PLY elements ({some_of(list(self._ordered_for))}) may refer to rows, "
                f"so rows keep their order, which takes {self._share(self._order_bytes)}"
            )
        counts = self._stream.frame_count, self._gaussians
        return Summary(
            settings.codec_name, settings.group.quality, *counts, float(settings.fps), self._input_bytes, size
        )

    def _share(self, size: int) -> str:
        return f"{size:,} bytes ({size / self._stream.size:.1%} of the stream)"

    def _tell_once(self, notice: str, prefix: str = "") -> None:
        if notice not in self._told:
            self._told.add(notice)
            self._notify(prefix + notice)
