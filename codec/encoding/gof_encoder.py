"""Codes one GoF. The bytes depend on its frames and the settings alone, so it can run on any thread or machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.headers import FrameHeader
from gsseq.bitstream.units import UnitType
from gsseq.codec.encoding.blas import single_threaded_blas
from gsseq.codec.encoding.inputs import Input
from gsseq.codec.encoding.row_references import elements_that_need_order
from gsseq.codec.encoding.screening import Findings, Screened, describe, screen
from gsseq.codec.encoding.settings import Reduction, Settings
from gsseq.codec.formats.reading import parse_frame
from gsseq.codec.frame import FileLayout, Frame
from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.linking.described import Analysis
from gsseq.codec.payloads import registry
from gsseq.codec.payloads.correspondence import RowsDoNotCorrespond
from gsseq.codec.side_data.columns import COLUMN_NAME, COLUMN_TYPES, MAX_COLUMNS, Columns
from gsseq.codec.side_data.encoder import FrameSideData, encode_side_data
from gsseq.codec.side_data.order_encoder import RowChanges
from gsseq.codec.side_data.order_models import Flags
from gsseq.codec.workers import Workers, map_ahead

if TYPE_CHECKING:
    from gsseq.codec.encoding.reduction import Edit
    from gsseq.codec.rendering.psnr import SquaredError

_MAX_READERS = 4


@dataclass(frozen=True)
class GofJob:
    first_frame: int
    inputs: Sequence[Input]
    analysis: Analysis | None = None
    """If there is one, it is used, added to, and given back with the result."""


@dataclass
class Remarks:
    """What the user should hear about, once the whole sequence is done."""

    notices: dict[str, str] = field(default_factory=dict)
    """Each distinct notice, with the first file that gave it."""
    findings: Findings = field(default_factory=Counter)
    columns: dict[str, None] = field(default_factory=dict)
    column_bytes: int = 0
    ordered_for: dict[str, None] = field(default_factory=dict)
    """The PLY elements for whose sake rows keep their order, though the user did not ask for that."""
    order_bytes: int = 0
    input_gaussians: int = 0
    errors: Mapping[int, SquaredError] = field(default_factory=dict)
    """Of the decoded pictures that were checked, by frame of the GoF."""
    opening_view: str = ""


@dataclass(frozen=True)
class CodedGof:
    units: bytes
    frames: tuple[FrameHeader, ...]
    input_bytes: int
    remarks: Remarks
    quality: float
    analysis: Analysis | None


def encode_gof(
    job: GofJob, settings: Settings, workers: Workers, on_frame: Callable[[], None] = lambda: None
) -> CodedGof:
    """`on_frame` is called as each frame is handed to the codec."""
    encoder = _GofEncoder(job, settings, workers, on_frame)
    with single_threaded_blas():
        if settings.reduction != Reduction():
            encoder.plan_reduction()
        gof = encoder.encode_files() if settings.codec.kind is registry.Kind.FILES else encoder.encode_gaussians()
    input_bytes = sum(item.size() for item in job.inputs)
    return CodedGof(gof.pack(), gof.frames, input_bytes, encoder.remarks, settings.group.quality, job.analysis)


@dataclass(frozen=True)
class _Noted:
    """What is kept of a frame while the codec works: everything but the bulk of its values."""

    header: FrameHeader
    layout: FileLayout
    columns: Columns
    kept: Rows | None
    zero_rotations: Flags
    row_changes: RowChanges | None


class _Loaded(NamedTuple):
    frame: Frame
    screened: Screened
    notices: list[str]
    given: Frame
    """Before anything was taken out of it."""


class _GofEncoder:
    def __init__(self, job: GofJob, settings: Settings, workers: Workers, on_frame: Callable[[], None]) -> None:
        self.remarks = Remarks()
        self._job, self._settings, self._workers, self._on_frame = job, settings, workers, on_frame
        self._readers = min(workers.jobs, _MAX_READERS)
        self._noted: list[_Noted] = []
        self._also_aside: Rows | None = None
        self._analysis: Analysis = {} if job.analysis is None else job.analysis
        self._edits: Sequence[Edit] = ()

    @property
    def _keeps_order(self) -> bool:
        return self._settings.keep_order or bool(self.remarks.ordered_for)

    def encode_files(self) -> Gof:
        headers: list[FrameHeader] = []

        def files() -> Iterator[bytes]:
            for data, header in map_ahead(_read_file, self._job.inputs, self._readers):
                headers.append(replace(header, frame_type="P" if headers else "I"))
                self._on_frame()
                yield data

        first, *others = self._settings.codec.encoder()(files(), self._workers)
        slices = [SliceData(headers[0].count, headers[0].sh_degree, first, b"")]
        p_frames = {UnitType.P_FRAME: dict(enumerate(others, 1))}
        return Gof(self._settings.codec.id, self._job.first_frame, tuple(headers), slices, p_frames)

    def plan_reduction(self) -> None:
        """The codec then gets other frames, of which it keeps an analysis of its own."""
        # Imported here to keep the renderer out of the start-up of the codecs that do not use it.
        from gsseq.codec.encoding.reduction import plan_edits

        key = "reduced", self._settings.reduction
        if key not in self._analysis:
            self._analysis[key] = (
                plan_edits(self._job.inputs, self._settings, self._analysis, self._workers, self._on_frame),
                {},
            )
            self._on_frame = lambda: None
        self._edits, self._analysis = self._analysis[key]

    def encode_gaussians(self) -> Gof:
        try:
            return self._encode_screened()
        except RowsDoNotCorrespond as error:
            if self._also_aside is None and self._set_the_same_rows_aside():
                return self.encode_gaussians()
            raise InputError(
                f"{self._job.inputs[error.frame]}: {error}; {self._settings.codec_name} needs rows that correspond, "
                f"so use --codec {registry.DEFAULT.name}"
            ) from None

    def _set_the_same_rows_aside(self) -> bool:
        """Rows set aside in only some frames would shift the others. False if that cannot be the trouble."""
        if all(noted.kept is None for noted in self._noted):
            return False
        frames = [(each.screened.count, each.screened.kept) for each in map(self._load, range(len(self._job.inputs)))]
        rows = np.arange(frames[0][0])
        if any(count != len(rows) for count, _ in frames):
            return False
        self._also_aside = np.setdiff1d(rows, reduce(np.intersect1d, (kept for _, kept in frames if kept is not None)))
        self._noted, self.remarks = [], Remarks()
        return True

    def _encode_screened(self) -> Gof:
        settings, workers = self._settings, self._workers
        count = len(self._job.inputs)
        group_settings = replace(settings.group, workers=workers, frame_count=count, analysis=self._analysis)
        with closing(map_ahead(self._load, range(count), self._readers)) as loaded:
            group, orders = settings.codec.group_encoder()(self._frames(loaded), group_settings)
        self.remarks.errors, self.remarks.opening_view = group.errors, group.opening_view
        for notice in group.notices:
            self.remarks.notices.setdefault(notice, str(self._job.inputs[0]))
        side_data = [self._side_data(*frame) for frame in zip(range(count), self._noted, orders, strict=True)]
        units = encode_side_data(side_data, self._keeps_order, workers)
        sizes = Counter({unit_type: sum(map(len, by_frame.values())) for unit_type, by_frame in units.items()})
        self.remarks.order_bytes = sizes[UnitType.ROW_ORDER] if self.remarks.ordered_for else 0
        self.remarks.column_bytes = sizes[UnitType.EXTRA_COLUMNS] + (
            0 if self._keeps_order else sizes[UnitType.ROW_ORDER]
        )
        types = zip(self._noted, group.frame_types, strict=True)
        headers = tuple(replace(noted.header, frame_type=frame_type) for noted, frame_type in types)
        units[UnitType.P_FRAME] = group.p_frames
        return Gof(settings.codec.id, self._job.first_frame, headers, list(group.slices), units)

    def _load(self, number: int) -> _Loaded:
        notices: list[str] = []
        given = frame = self._job.inputs[number].load(notices.append)
        if self._edits:
            frame = self._edits[number].applied(given, self._settings.reduction.sh_degree)
        return _Loaded(frame, screen(frame, self._also_aside), notices, given)

    def _frames(self, loaded: Iterator[_Loaded]) -> Iterator[Gaussians]:
        previous = None
        for item, (frame, screened, notices, given) in zip(self._job.inputs, loaded, strict=True):
            self.remarks.input_gaussians += len(given)
            for notice in notices:
                self.remarks.notices.setdefault(notice, str(item))
            self.remarks.findings.update({(kind, str(item)): count for kind, count in screened.findings.items()})
            if not self._settings.keep_order:
                self.remarks.ordered_for |= dict.fromkeys(elements_that_need_order(frame.layout))
            self.remarks.columns |= dict.fromkeys(frame.extra_columns)
            columns = {} if self._settings.drop_extra_columns else _checked_columns(frame.extra_columns, item)
            may_keep_order = self._keeps_order or bool(columns)
            row_changes = _row_changes(previous, screened) if previous and may_keep_order else None
            previous = screened if may_keep_order else None
            self._noted.append(
                _Noted(_header(frame), frame.layout, columns, screened.kept, screened.zero_rotations, row_changes)
            )
            self._on_frame()
            yield replace(describe(frame, screened), original=None if given is frame else given)

    def _side_data(self, number: int, noted: _Noted, order: Rows) -> FrameSideData:
        item = self._job.inputs[number]
        count, verbatim, zero_rotations = noted.header.count, None, noted.zero_rotations[order]
        self.remarks.findings["beyond", str(item)] += (count if noted.kept is None else len(noted.kept)) - len(order)
        if noted.kept is not None:
            order = noted.kept[order]
        if len(order) < count:
            left_out = np.ones(count, np.bool_)
            left_out[order] = False
            order = np.concatenate([order, np.flatnonzero(left_out)])
            frame = self._load(number).frame
            if _header(frame) != noted.header:
                raise InputError(f"{item}: it changed while it was being encoded")
            verbatim = screen(frame.take(np.flatnonzero(left_out))).repaired
        return FrameSideData(noted.layout, verbatim, order, noted.columns, noted.row_changes, zero_rotations)


def _header(frame: Frame) -> FrameHeader:
    return FrameHeader(frame.name, "I", len(frame), frame.sh_degree, frame.scales.shape[1] == 2)


def _read_file(item: Input) -> tuple[bytes, FrameHeader]:
    name, data = item.as_file()
    try:
        return data, replace(_header(parse_frame(data, name)), file_size=len(data))
    except InputError as error:
        raise InputError(f"{item}: {str(error).removeprefix(f'{name}: ')}") from None


def _row_changes(previous: Screened, current: Screened) -> RowChanges | None:
    # Imported here because few encodes need the linker for this.
    from gsseq.codec.encoding.row_changes import guess_row_changes

    return guess_row_changes(previous, current)


def _checked_columns(columns: Columns, item: Input) -> Columns:
    for name, column in columns.items():
        if not COLUMN_NAME.fullmatch(name) or column.dtype.newbyteorder("<") not in COLUMN_TYPES:
            raise InputError(
                f"{item}: the extra column {name!r} ({column.dtype.name}) has a name or type that PLY does not allow; "
                "--drop-extra-columns leaves it out"
            )
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"{item}: it has over {MAX_COLUMNS} extra columns; --drop-extra-columns leaves them out")
    return columns
