import numpy as np
import pytest

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.video import hevc_decoder
from gsseq.codec.payloads.video.hevc import PictureFormat
from gsseq.codec.payloads.video.hevc_decoder import decode_hevc
from gsseq.codec.payloads.video.hevc_encoder import encode_hevc
from gsseq.codec.payloads.video.layouts import picture_side

pytest.importorskip("av")

START_CODE = b"\0\0\1"
FORM = PictureFormat(32, 3, 8)


def noise(form, count=1):
    shape = (count, form.plane_count, form.side, form.side)
    return np.random.default_rng(0).integers(2**form.bit_depth, size=shape).astype(form.sample_type)


def units_of(form, count=1):
    return encode_hevc(noise(form, count), form, 20, inter=count > 1).split(START_CODE)[1:]


def joined(units):
    return b"".join(START_CODE + unit for unit in units)


@pytest.fixture
def ffmpeg_is_not_reached(monkeypatch):
    monkeypatch.setattr(hevc_decoder, "load_pyav", lambda: pytest.fail("FFmpeg was given the stream"))


@pytest.mark.parametrize("plane_count", [1, 3])
@pytest.mark.parametrize("bit_depth", [8, 10])
@pytest.mark.parametrize(("side", "count"), [(32, 1), (32, 3), (48, 3)])
def test_lossless_is_exact(plane_count, bit_depth, side, count):
    form = PictureFormat(side, plane_count, bit_depth)
    pictures = noise(form, count)
    stream = encode_hevc(pictures, form, None, inter=count > 1)
    np.testing.assert_array_equal(list(decode_hevc(stream, form, count)), pictures)


def test_motion_across_the_edge_of_the_smallest_picture_is_exact():
    form, rng = PictureFormat(picture_side(1), 1, 8), np.random.default_rng(0)
    for _ in range(20):
        first = 128 + np.cumsum(rng.integers(-3, 4, (1, form.side, form.side)), axis=2)
        pictures = np.array([np.roll(first, rng.integers(-20, 20, 2), (1, 2)) for _ in range(6)], np.uint8)
        stream = encode_hevc(pictures, form, None, inter=True)
        np.testing.assert_array_equal(list(decode_hevc(stream, form, 6)), pictures)


def test_a_picture_beyond_level_4():
    form = PictureFormat(1520, 1, 8)
    pictures = np.full((1, 1, form.side, form.side), 77, np.uint8)
    stream = encode_hevc(pictures, form, 4, inter=False)
    np.testing.assert_array_equal(list(decode_hevc(stream, form, 1)), pictures)


@pytest.mark.usefixtures("ffmpeg_is_not_reached")
@pytest.mark.parametrize(
    ("form", "field"),
    [
        (PictureFormat(64, 3, 8), "pic_width_in_luma_samples"),
        (PictureFormat(32, 1, 8), "chroma_format_idc"),
        (PictureFormat(32, 3, 10), "bit_depth_luma_minus8"),
    ],
)
def test_another_format_is_refused_before_allocation(form, field):
    with pytest.raises(StreamError, match=field):
        list(decode_hevc(joined(units_of(form)), FORM, 1))


@pytest.mark.usefixtures("ffmpeg_is_not_reached")
def test_units_out_of_place_are_refused_before_allocation():
    vps, sps, pps, first, second = units_of(FORM, 2)
    larger_sps = units_of(PictureFormat(64, 3, 8))[1]
    for stream, cause in [
        (joined([vps, sps, pps, first]), "4 NAL units"),
        (joined([vps, sps, pps, first, larger_sps]), "NAL unit 4"),
        (joined([vps, sps, pps, second, first]), "NAL unit 3"),
        (joined([vps, sps[:1] + b"\x09" + sps[2:], pps, first, second]), "NAL unit 1"),
        (joined([vps, sps[:19], pps, first, second]), "cut short"),
        (joined([vps, sps.replace(b"\0\0\3", b"\0\0\2"), pps, first, second]), "emulation prevention"),
        (b"\7" + joined([vps, sps, pps, first, second]), "start code"),
    ]:
        with pytest.raises(StreamError, match=cause):
            list(decode_hevc(stream, FORM, 2))


def test_a_failure_in_ffmpeg_is_a_stream_error():
    vps, sps, pps, picture = units_of(FORM)
    with pytest.raises(StreamError, match="cannot be decoded"):
        list(decode_hevc(joined([vps, sps, pps[:2] + b"\0\x10\xff", picture]), FORM, 1))
