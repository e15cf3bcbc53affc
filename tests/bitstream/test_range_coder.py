import runpy
import sys
from bisect import bisect_right
from itertools import accumulate

import numpy as np
import pytest

from gsseq.bitstream import range_coder
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.range_coder import Histogram, ListDecoder, encode_lists


def decode_as_specified(data, histograms):
    """R.2 to R.4 in plain integers; None if the data is faulty."""
    words = iter(np.frombuffer(data, "<u4").tolist())
    width, code, lists = 2**64 - 1, next(words, 0) << 32 | next(words, 0), []
    for histogram in histograms:
        counts, spare = histogram.counts.tolist(), 2**24 - len(histogram.counts)
        weights = [count * spare // sum(counts) for count in counts]
        weights[counts.index(max(counts))] += spare - sum(weights)
        below = list(accumulate((weight + 1 for weight in weights), initial=0))
        lists.append([])
        for _ in range(sum(counts)):
            index = 0
            if len(counts) > 1:
                scale = width >> 24
                if code // scale >= 2**24:
                    return None
                index = bisect_right(below, code // scale) - 1
                code, width = code - scale * below[index], scale * (weights[index] + 1)
                if width < 2**32:
                    code, width = code << 32 | next(words, 0), width << 32
            lists[-1].append(int(histogram.symbols[index]))
    return lists


def decode_with_the_library(data, histograms, kind=ListDecoder):
    decoder = kind(data)
    try:
        return [decoder.decode(histogram, histogram.total).tolist() for histogram in histograms]
    except StreamError:
        return None


@pytest.mark.parametrize("seed", range(30))
def test_the_library_does_what_the_spec_says(seed):
    rng = np.random.default_rng(seed)
    lists = [rng.zipf(rng.uniform(1.1, 4), rng.integers(1, 900)) % rng.choice([1, 2, 30, 65535]) for _ in range(4)]
    histograms = [Histogram.of(symbols) for symbols in lists]
    data = encode_lists(lists, histograms)
    assert decode_as_specified(data, histograms) == [symbols.tolist() for symbols in lists]
    for other in (data, data[:4], b"", rng.bytes(400), b"\xff" * 8):
        assert decode_with_the_library(other, histograms) == decode_as_specified(other, histograms)


def test_faulty_words_are_refused():
    assert decode_with_the_library(b"\xff" * 8, [Histogram.flat(3)]) is None
    with pytest.raises(StreamError, match="whole number of words"):
        ListDecoder(b"abc")


@pytest.fixture
def without_constriction(monkeypatch):
    """The names of the module as it loads on ARM Linux."""
    monkeypatch.setitem(sys.modules, "constriction", None)
    return runpy.run_path(range_coder.__file__, run_name=range_coder.__name__)


def test_without_constriction_the_words_and_the_faults_are_the_same(without_constriction):
    rng, endings = np.random.default_rng(0), set()
    for _ in range(400):
        sizes = rng.integers(1, rng.choice([4, 40, 900]), 3)
        lists = [rng.zipf(rng.uniform(1.1, 4), size) % rng.choice([1, 2, 30, 65535]) for size in sizes]
        histograms, own = (list(map(kind.of, lists)) for kind in (Histogram, without_constriction["Histogram"]))
        data = encode_lists(lists, histograms)
        assert without_constriction["encode_lists"](lists, own) == data
        endings.add("none" if not data else "padded" if data.endswith(bytes(4)) else "plain")
        for words in (data, data[:4], rng.bytes(40), b"\xff" * 8):
            decoded = decode_with_the_library(words, own, without_constriction["ListDecoder"])
            assert decoded == decode_with_the_library(words, histograms)
    assert endings == {"none", "padded", "plain"}
