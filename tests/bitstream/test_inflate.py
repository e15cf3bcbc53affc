import gzip
import tracemalloc
import zlib

import pytest
import zstandard

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.inflate import inflate_gzip, inflate_zlib, inflate_zstd

every_format = pytest.mark.parametrize(
    ("compress", "inflate"),
    [
        (zstandard.compress, inflate_zstd),
        (zstandard.ZstdCompressor(write_content_size=False).compress, inflate_zstd),
        (gzip.compress, inflate_gzip),
        (zlib.compress, inflate_zlib),
    ],
    ids=["zstd", "zstd without a size", "gzip", "zlib"],
)


@every_format
@pytest.mark.parametrize("contents", [b"", b"x", bytes(range(256)) * 1000], ids=len)
def test_only_whole_data_of_the_right_size_inflates(compress, inflate, contents):
    data, size = compress(contents), len(contents)
    assert inflate(memoryview(data), size) == contents
    for wrong in [(data, size + 1), (data, abs(size - 1)), (data[:-1], size), (data + b"\0", size), (b"", size)]:
        with pytest.raises(StreamError):
            inflate(*wrong)


@every_format
def test_a_bomb_is_not_inflated(compress, inflate):
    bomb = compress(bytes(20_000_000))
    tracemalloc.start()
    with pytest.raises(StreamError):
        inflate(bomb, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000
