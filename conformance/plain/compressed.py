"""Compressed data of a known size (C.11). The profiles Main and Point use only zstd."""

import zstandard

from .faults import Fault, faulty_if

MAGIC_NUMBER = bytes.fromhex("28 B5 2F FD")
PIECE = 256  # Four bytes can stand for 128 KiB, so a piece overshoots the size by 8 MiB at most.


def unzstd(data: bytes, size: int) -> bytes:
    faulty_if(not data.startswith(MAGIC_NUMBER), "zstd data does not start with a Zstandard frame (C.11)")
    frame = zstandard.ZstdDecompressor(max_window_size=min(max(size, 2**27), 2**30)).decompressobj()
    contents = bytearray()
    position = 0
    while position < len(data) and not frame.eof and len(contents) <= size:
        try:
            contents += frame.decompress(data[position : position + PIECE])
        except zstandard.ZstdError:
            raise Fault("zstd data is damaged (C.11)") from None
        position += PIECE
    faulty_if(len(contents) != size or not frame.eof, "zstd data is cut short or has a wrong size (C.11)")
    faulty_if(frame.unused_data or position < len(data), "bytes follow a Zstandard frame (C.11)")
    return bytes(contents)
