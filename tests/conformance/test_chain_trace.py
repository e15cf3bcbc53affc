"""The trace at the end of spec/chain.md is what the plain decoder reads from the stream beside it."""

import io
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from gsseq.codec import decode
from gsseq.conformance import plain
from gsseq.conformance.plain.binary_coder import BinaryDecoder
from gsseq.conformance.plain.chain import state
from gsseq.conformance.plain.chain.coders import Coder

ATTRIBUTES = ["SCALE", "OPACITY", "POSITION", "ROTATION", "COLOUR", "DETAIL"]


def blocks():
    page = (Path(__file__).parents[2] / "spec/chain.md").read_text(encoding="utf-8")
    return re.findall(r"^```\n(.*?)^```", page.split("A trace")[-1], re.DOTALL | re.MULTILINE)


def stream():
    return bytes.fromhex(" ".join(re.findall(r"^(?:[0-9A-F]{2}\b ?)+", blocks()[0], re.MULTILINE)))


def printed_reads():
    for source, values in re.findall(r"([a-z][^;:\n]*):([^;\n]*)", re.sub("#.*", "", blocks()[1])):
        for word in values.split():
            value, _, repeats = word.partition("*")
            yield from [(source, int(value, 0))] * int(repeats or 1)


def set_name(key):
    name, *arguments = key if isinstance(key, tuple) else (key,)
    words = [ATTRIBUTES[each] if isinstance(each, int) else each for each in arguments if each is not None]
    return f"{name}({', '.join(words)})" if words else name


def source_of(coder, argument):
    for key, models in coder.sets.items():
        for suffix, members in (("", models.context), (".bit", models.bit)):
            for k, member in members.items():
                if member is argument:
                    return f"{set_name(key)}{suffix}[{k}]"
    return f"uniform({argument})"


def test_the_trace_lists_every_read(monkeypatch):
    reads = defaultdict(list)

    def logged(method):
        def read(coder, argument):
            """A bare decoder takes the step, so that the reads within it are not logged."""
            bare = BinaryDecoder(b"")
            bare.__dict__ = coder.__dict__
            value = getattr(bare, method)(argument)
            reads[coder].append((source_of(coder, argument), value))
            return value

        return read

    methods = {method: logged(method) for method in ("bit", "uniform", "unsigned", "signed")}
    monkeypatch.setattr(state, "Coder", type("LoggingCoder", (Coder,), methods))
    assert len(list(plain.decode(stream()))) == 3
    # Another coder has read the slice header alone, to find the slice's run.
    assert max(reads.values(), key=len) == list(printed_reads())


def test_the_printed_rows_are_the_decoded_ones():
    printed = [line.split()[2:] for line in blocks()[2].splitlines()[1:]]
    decoded = [
        np.column_stack([each.reshape(len(each), -1) for each in frame.arrays()[:5]])
        for frame in decode(io.BytesIO(stream()))
    ]
    np.testing.assert_allclose(np.array(printed, float), np.vstack(decoded), atol=0.0005)
