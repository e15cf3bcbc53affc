"""Inflates gzip data a block at a time: to a bound, and from any offset without starting over."""

import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from gsseq.bitstream.errors import InputError

if TYPE_CHECKING:
    from zlib import _Decompress

GZIP_MAGIC = b"\x1f\x8b"
GZIP_WINDOW_BITS = 16 + zlib.MAX_WBITS
BLOCK_SIZE = 1 << 20
LARGEST_FILE = 8 << 30

_FREE_BYTES = 64 << 20
_LARGEST_RATIO = 100
_MOST_CHECKPOINTS = 1024


def check_inflation(size: int, packed_size: int) -> None:
    """Splat files deflate to a half or a fifth, and only a file made to exhaust memory comes near the bound."""
    if size > _FREE_BYTES + _LARGEST_RATIO * packed_size:
        raise InputError(f"inflates to over {_LARGEST_RATIO} times its size; if you trust it, unpack it first")


def check_file_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"unpacks to over {LARGEST_FILE >> 30} GiB; if you trust it, unpack it first")


class _Checkpoint(NamedTuple):
    offset: int
    packed_offset: int
    inflater: "_Decompress"


class GzipIndex:
    """The inflater's state at places in one gzip file that have been passed. Threads may share it."""

    def __init__(self, packed_size: int) -> None:
        self._packed_size = packed_size
        self._checkpoints = [_Checkpoint(0, 0, zlib.decompressobj(GZIP_WINDOW_BITS))]

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return GzipIndex, (self._packed_size,)

    def blocks(self, file: BinaryIO, start: int = 0) -> Iterator[bytes]:
        """The contents from `start` on, in blocks that are not empty."""
        passed = [point for point in self._checkpoints if point.offset <= start]
        offset, packed_offset, inflater = max(passed, key=lambda point: point.offset)
        inflater, pending = inflater.copy(), b""
        file.seek(packed_offset)
        while True:
            if not pending:
                if packed_offset > self._checkpoints[-1].packed_offset + self._packed_size // _MOST_CHECKPOINTS:
                    self._checkpoints.append(_Checkpoint(offset, packed_offset, inflater.copy()))
                pending = file.read(BLOCK_SIZE)
                packed_offset += len(pending)
            if inflater.eof:
                # Another gzip member may follow, or padding.
                if not pending.strip(b"\0"):
                    return
                inflater = zlib.decompressobj(GZIP_WINDOW_BITS)
            try:
                block = inflater.decompress(pending, BLOCK_SIZE)
            except zlib.error as error:
                raise InputError(f"damaged gzip data ({error})") from None
            if not (pending or block or inflater.eof):
                raise InputError("the gzip data is cut short")
            pending = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            offset += len(block)
            check_inflation(offset, self._packed_size)
            if block and offset > start:
                yield block[max(start - offset, -len(block)) :]
