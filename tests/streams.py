"""Making, taking apart and comparing streams in tests."""

import io

from gsseq.bitstream.limits import Limits
from gsseq.bitstream.units import FORMAT_VERSION, SIGNATURE, UnitReader, pack_unit
from gsseq.codec import decode, describe, encode


def encoded(frames, **options):
    stream = io.BytesIO()
    encode(frames, stream, **options)
    return stream.getvalue()


def decoded(stream, *arguments, **options):
    return list(decode(io.BytesIO(stream), *arguments, **options))


def byte_counts(stream):
    return describe(io.BytesIO(stream))["bytes"]


def units_of(stream):
    reader, units = UnitReader(io.BytesIO(stream), Limits()), []
    reader.read_signature()
    while reader.offset < len(stream):
        units.append(reader.read_unit())
    return units


def stream_of(units):
    """From (type, payload) pairs, with correct CRCs."""
    return SIGNATURE + bytes([FORMAT_VERSION]) + b"".join(pack_unit(*unit) for unit in units)


def assert_same_frames(frames, expected):
    """Bit for bit, and row for row."""
    assert [frame.name for frame in frames] == [frame.name for frame in expected]
    for frame, other in zip(frames, expected, strict=True):
        assert frame.layout == other.layout
        assert list(frame.extra_columns) == list(other.extra_columns)
        ours, theirs = ((*one.arrays(), *one.extra_columns.values()) for one in (frame, other))
        for array, reference in zip(ours, theirs, strict=True):
            assert (array.shape, array.dtype) == (reference.shape, reference.dtype)
            assert array.tobytes() == reference.tobytes()
