"""Finds the intact GoFs of a damaged or cut stream (C.12)."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from gsseq.bitstream.errors import StreamError, UnsupportedError
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.headers import GOF_MARKER, SequenceHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.stream_reader import StreamReader, read_end, read_gof
from gsseq.bitstream.units import Unit, UnitReader, UnitType

_GOF_START = re.compile(b"(?=%c[\x80-\xff]{0,8}[\x00-\x7f]%s)" % (UnitType.GOF_HEADER, GOF_MARKER))
_GOF_START_SIZE = 14
_SEARCH_BLOCK = 1 << 20
_MAX_PASSES = 64


class Salvage:
    """`file` must be seekable. The attributes are final once `gofs` is exhausted."""

    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        self.header: SequenceHeader | None = None
        self.damage: StreamError | None = None
        """The first fault that was met."""
        self.total_frames: int | None = None
        """None if the end unit is lost."""
        self._file, self._units = file, UnitReader(file, limits)

    def gofs(self) -> Iterator[Gof]:
        offset = next_frame = 0
        try:
            reader = StreamReader(self._file, self._units.limits)
            self.header = reader.header
            for gof in reader.gofs():
                offset, next_frame = reader.points[-1].offset + 1, gof.frame_numbers.stop
                yield gof
        except StreamError as error:
            if isinstance(error, UnsupportedError) and self.header is None:
                raise
            self.damage = error
            for gof in self._search(offset):
                if gof.first_frame >= next_frame:
                    next_frame = gof.frame_numbers.stop
                    yield gof
        with suppress(StreamError):
            self.total_frames = read_end(self._units)[0]

    def _search(self, offset: int) -> Iterator[Gof]:
        """Tries each GoF marker from `offset` on (C.12)."""
        # Without a budget, false markers that each claim the rest of the file would take quadratic time.
        budget = _MAX_PASSES * (self._units.size or 0)
        for start in self._marker_offsets(offset):
            self._units.seek(start)
            with suppress(StreamError):
                yield read_gof(self._units.read_unit(), self._next_essential_unit, self._units.limits)
            budget -= self._units.offset - start
            if budget < 0:
                return

    def _marker_offsets(self, offset: int) -> Iterator[int]:
        for block_start in range(offset, self._units.size or 0, _SEARCH_BLOCK):
            self._units.seek(block_start)
            block = self._units.read_bytes(_SEARCH_BLOCK + _GOF_START_SIZE)
            yield from (block_start + at.start() for at in _GOF_START.finditer(block) if at.start() < _SEARCH_BLOCK)

    def _next_essential_unit(self) -> Unit:
        while (unit := self._units.read_unit()).is_skippable:
            pass
        return unit
