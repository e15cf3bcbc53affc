"""Random access to the frames of a stream."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self, overload

from gsseq.bitstream.errors import located
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.codec.decoding.gof_decoder import Decoded, as_frame, decode_gof
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import ATTRIBUTES
from gsseq.codec.payloads.registry import require_codec
from gsseq.codec.storage.locations import Location, label, open_source
from gsseq.codec.workers import Workers, job_count


class Reader:
    """A stream as a sequence of frames. Reading forwards decodes each GoF once. Not for several threads at a time."""

    def __init__(self, source: Location, *, jobs: int | None = None, limits: Limits | None = None) -> None:
        self._label, self._workers, self._limits = label(source), Workers(job_count(jobs)), limits or Limits()
        with ExitStack() as stack:
            self._stream = StreamReader(stack.enter_context(open_source(source, seekable=True)), self._limits)
            self._codec = require_codec(self._stream.header.codec_id, self._stream.header.codec_name)
            self.metadata = dict(self._stream.metadata)
            self._points = self._stream.read_index() or self._stream.scan_index()
            self._open = stack.pop_all()
        self.codec = self._codec.name
        self.fps = float(self._stream.header.fps)
        self.keeps_order = self._stream.header.keeps_order
        self._gof: Gof | None = None
        self._upcoming: Iterator[Decoded] = iter(())
        self._latest: tuple[int, Decoded] | None = None

    def __len__(self) -> int:
        return self._points[-1].frames.stop if self._points else 0

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...
    def __getitem__(self, index: int | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            numbers = range(len(self))[index]
            return [self[number] for number in sorted(numbers)][:: 1 if numbers.step > 0 else -1]
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no frame {index} in a stream of {len(self)}")
        with located(self._label):
            return _unshared(self._decode(range(len(self))[index]))

    def __iter__(self) -> Iterator[Frame]:
        return (self[number] for number in range(len(self)))

    def close(self) -> None:
        self._gof, self._upcoming, self._latest = None, iter(()), None
        self._open.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _decode(self, number: int) -> Decoded:
        # Cleared first, so that a call after an error or an interrupt starts afresh.
        latest, self._latest = self._latest, None
        if self._gof is None or number not in self._gof.frame_numbers:
            place = bisect_right(self._points, number, key=lambda point: point.frames.start) - 1
            self._gof, latest = self._stream.gof_at(self._points[place]), None
        if latest is None or number < latest[0]:
            rest = range(number - self._gof.first_frame, len(self._gof.frames))
            self._upcoming = decode_gof(self._gof, self._codec, rest, self._workers, self._limits)
            latest = number, next(self._upcoming)
        while latest[0] < number:
            latest = latest[0] + 1, next(self._upcoming)
        self._latest = latest
        return latest[1]


def _unshared(decoded: Decoded) -> Frame:
    """The reader keeps its latest frame, so the caller gets copies of whatever can be changed."""
    if not isinstance(decoded, Frame):
        return as_frame(decoded)
    arrays = zip(ATTRIBUTES, decoded.arrays(), strict=True)
    own: dict[str, Any] = {name: array.copy() if array.flags.writeable else array for name, array in arrays}
    return replace(decoded, **own, extra_columns=dict(decoded.extra_columns))
