import io
from fractions import Fraction

import pytest
from scenes import untracked_frames
from streams import assert_same_frames, decoded, encoded, stream_of, units_of

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.headers import FrameHeader, SequenceHeader
from gsseq.bitstream.stream_writer import StreamWriter
from gsseq.bitstream.trailer import pack_end
from gsseq.bitstream.units import UnitType
from gsseq.codec import LimitError, Limits, Reader, StreamError, Writer, decode, describe, reader
from gsseq.codec.decoding import gof_decoder

FRAMES = untracked_frames(range(10, 20))


@pytest.fixture(params=["with an index", "without"])
def stream(request, exact):
    stream = encoded(FRAMES, codec=exact, gof=3, keep_order=True, fps=29.97, metadata={"take": "7"})
    units = [(unit.type, unit.payload) for unit in units_of(stream)]
    return stream_of([*units[:-2], (UnitType.END, pack_end(10, 0))]) if request.param == "without" else stream


def claiming(codec_id, count, frames=1, codec_name=""):
    file = io.BytesIO()
    writer = StreamWriter(file, SequenceHeader(codec_id, codec_name, Fraction(30), False), {})
    headers = tuple(FrameHeader(f"{number}.ply", "I", count, 3) for number in range(frames))
    writer.write_gof(Gof(codec_id, 0, headers, [SliceData(count * frames, 3, b"", b"")], {}).pack(), frames)
    writer.finish()
    return file.getvalue()


@pytest.mark.parametrize(
    "frames", [slice(None), slice(4, 5), slice(2, 99), slice(1, None, 7), slice(10, 12), slice(0, 0)]
)
def test_a_range_gives_the_frames_of_a_straight_decode(stream, frames):
    assert_same_frames(decoded(stream, frames, jobs=2), FRAMES[frames])


def test_the_reader_is_a_sequence(stream):
    with Reader(io.BytesIO(stream)) as frames:
        assert (len(frames), frames.fps, frames.keeps_order, frames.metadata) == (10, 29.97, True, {"take": "7"})
        numbers = [7, 7, 6, 8, -1, 0, 2, 1]
        assert_same_frames([frames[number] for number in numbers], [FRAMES[number] for number in numbers])
        assert_same_frames(frames[8:1:-2], FRAMES[8:1:-2])
        with pytest.raises(IndexError):
            frames[10]


def test_reading_forwards_decodes_each_gof_once(stream, monkeypatch):
    calls = []
    monkeypatch.setattr(reader, "decode_gof", lambda *given: calls.append(given) or gof_decoder.decode_gof(*given))
    assert_same_frames(list(Reader(io.BytesIO(stream))), FRAMES)
    assert len(calls) == 4


@pytest.mark.parametrize("jobs", [1, 4])
def test_the_frames_before_a_cut_come_out_before_the_error(stream, jobs):
    cut = [unit.offset for unit in units_of(stream) if unit.type == UnitType.GOF_HEADER][2]
    frames = decode(io.BytesIO(stream[:cut]), jobs=jobs)
    assert_same_frames([next(frames) for _ in range(6)], FRAMES[:6])
    with pytest.raises(StreamError, match="cut short"):
        next(frames)


def test_a_stream_may_have_no_frame(exact):
    file = io.BytesIO()
    Writer(file, codec=exact).close()
    assert decoded(file.getvalue()) == list(Reader(io.BytesIO(file.getvalue()))) == []


@pytest.mark.parametrize("codec_id", range(1, 11))
@pytest.mark.parametrize(
    ("count", "frames", "limit"),
    [(2**31 - 1, 2, "frame_gaussians"), (2**24, 300, "gof_gaussians"), (2**24, 3, "memory")],
)
def test_a_small_stream_that_claims_too_much_is_refused(codec_id, count, frames, limit):
    stream = claiming(codec_id, count, frames)
    assert len(stream) < 1000
    with pytest.raises(LimitError, match=f"--limit {limit}="):
        decoded(stream)


def test_a_limit_can_be_changed(stream):
    with pytest.raises(LimitError):
        decoded(stream, limits=Limits(frame_gaussians=18))
    assert len(decoded(stream, limits=Limits(frame_gaussians=19))) == 10


def test_an_absent_codec_is_named():
    with pytest.raises(StreamError, match="needs the codec 'elsewhere'"):
        decoded(claiming(0, 1, codec_name="elsewhere"))
    with pytest.raises(StreamError, match="codec number 77"):
        decoded(claiming(77, 1))
    assert describe(io.BytesIO(claiming(0, 1, codec_name="elsewhere")))["codec"] == "elsewhere"
