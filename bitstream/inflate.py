"""Decompression to a size known beforehand, so that a small payload cannot claim much memory."""

import zlib

import zstandard

from gsseq.bitstream.errors import StreamError

MAX_ZSTD_WINDOW = 1 << 27


def inflate_zstd(data: bytes | memoryview, size: int) -> bytes:
    """The contents of `data`, which must be one zstd frame of exactly `size` bytes and nothing else (C.11)."""
    try:
        frame = zstandard.get_frame_parameters(data)
        # The library allocates whatever size a frame declares, so that is checked first.
        if frame.content_size not in (size, zstandard.CONTENTSIZE_UNKNOWN):
            raise StreamError(f"zstd data holds {frame.content_size} bytes where {size} are expected")
        decompressor = zstandard.ZstdDecompressor(max_window_size=max(MAX_ZSTD_WINDOW, min(size, 1 << 30)))
        contents = decompressor.decompress(data, max_output_size=max(size, 1), allow_extra_data=False)
        if not contents:
            # For empty contents the call above does not look at the rest.
            stream = decompressor.decompressobj()
            if stream.decompress(data) or not stream.eof or stream.unused_data:
                raise StreamError("zstd data is not one empty frame")
    except zstandard.ZstdError as error:
        raise StreamError(f"damaged zstd data ({error})") from None
    if len(contents) != size:
        raise StreamError(f"zstd data holds {len(contents)} bytes where {size} are expected")
    return contents


def inflate_gzip(data: bytes | memoryview, size: int) -> bytes:
    """The contents of `data`, which must be one gzip member of exactly `size` bytes and nothing else (C.11)."""
    return _inflate(data, size, "gzip", 16 + zlib.MAX_WBITS)


def inflate_zlib(data: bytes | memoryview, size: int) -> bytes:
    """The contents of `data`, which must be one zlib stream of exactly `size` bytes and nothing else (C.11)."""
    return _inflate(data, size, "zlib", zlib.MAX_WBITS)


def _inflate(data: bytes | memoryview, size: int, wrapper: str, window_bits: int) -> bytes:
    decompressor = zlib.decompressobj(window_bits)
    try:
        contents = decompressor.decompress(data, size + 1)
    except zlib.error as error:
        raise StreamError(f"damaged {wrapper} data ({error})") from None
    if len(contents) != size or not decompressor.eof or decompressor.unused_data:
        raise StreamError(f"{wrapper} data does not hold exactly the {size} bytes expected")
    return contents
