"""The three codecs from Gaussians to Gaussians."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame, shuffled, tracked_frames

from gsseq.bitstream.errors import MissingExtraError, StreamError
from gsseq.codec.gaussians import ATTRIBUTES, Gaussians, concatenate
from gsseq.codec.payloads.correspondence import RowsDoNotCorrespond
from gsseq.codec.payloads.interface import GroupSettings
from gsseq.codec.payloads.video import gscodec_decoder, gscodec_encoder, lgscv_decoder, lgscv_encoder
from gsseq.codec.payloads.video.extract import extract
from gsseq.codec.payloads.video.gscodec_decoder import decode_dynamic
from gsseq.codec.payloads.video.gscodec_encoder import encode_dynamic
from gsseq.codec.workers import Workers

av = pytest.importorskip("av")

static_codecs = pytest.mark.parametrize(
    ("encode", "decode", "best"),
    [
        pytest.param(lgscv_encoder.encode, lgscv_decoder.decode, 5, id="lgscv"),
        pytest.param(gscodec_encoder.encode_static, gscodec_decoder.decode_static, 4, id="gscodec-s"),
    ],
)
TOLERANCES = {"positions": 1e-4, "rotations": 0.04, "scales": 0.08, "opacities": 0.25, "sh_dc": 0.1, "sh_rest": 0.06}


def assert_close(original, decoded, attributes=ATTRIBUTES):
    rotations = original.rotations.astype(np.float64)
    original = replace(original, rotations=rotations / np.linalg.norm(rotations, axis=1, keepdims=True))
    for name in attributes:
        expected, found = getattr(original, name), getattr(decoded, name)
        assert found.dtype == np.float32 and found.flags.c_contiguous
        np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCES[name], err_msg=name)


def with_value(gaussians, name, row, value):
    values = getattr(gaussians, name).copy()
    values[row] = value
    return replace(gaussians, **{name: values})


def round_trip(frames, **settings):
    group, orders = encode_dynamic(iter(frames), GroupSettings(4, **settings))
    decoded = list(decode_dynamic(group, range(len(frames)), Workers(2)))
    for frame, order, result in zip(frames, orders, decoded, strict=True):
        assert_close(frame.take(order), result.with_sh_degree(frame.sh_degree))
    return group, orders, decoded


@static_codecs
@pytest.mark.parametrize("count", [1, 2, 3, 5, 1023, 1024, 1025, 2305])
def test_every_row_comes_back(encode, decode, best, count):
    scene = random_frame(count)
    payload, order = encode(scene, best)
    assert sorted(order) == list(range(count))
    assert_close(scene.take(order), decode(payload, count, 1))


@static_codecs
@pytest.mark.parametrize("sh_degree", range(5))
def test_sh_of_rank_twelve_comes_back(encode, decode, best, sh_degree):
    scene, rng = random_frame(sh_degree=sh_degree), np.random.default_rng(1)
    sh_rest = rng.normal(0, 0.02, (len(scene), 12)) @ rng.normal(size=(12, scene.sh_rest[0].size))
    scene = replace(scene, sh_rest=sh_rest.reshape(scene.sh_rest.shape).astype(np.float32))
    payload, order = encode(scene, best)
    assert_close(scene.take(order), decode(payload, len(scene), sh_degree))


@static_codecs
def test_rate_and_fidelity_rise_with_quality(encode, decode, best):
    scene, sizes, errors = random_frame(1000), [], []
    for quality in range(1, best + 1):
        payload, order = encode(scene, quality)
        sizes.append(len(payload))
        errors.append(np.std(decode(payload, len(scene), 1).sh_rest - scene.sh_rest[order]))
    assert (np.diff(sizes) > 0).all() and (np.diff(errors) < 0).all()


@static_codecs
def test_zero_bands_cost_nothing(encode, decode, best):
    scene = random_frame()
    payload, _ = encode(scene.with_sh_degree(3), 2)
    assert payload == encode(scene, 2)[0]
    sh_rest = decode(payload, len(scene), 3).sh_rest
    assert sh_rest.shape[1] == 15 and not sh_rest[:, 3:].any()


@static_codecs
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.5, 1e-44, -1e17])
def test_constant_attributes_need_no_video(encode, decode, best, value):
    scene = Gaussians(*(np.full_like(array, value) for array in random_frame().arrays()))
    payload, order = encode(scene, 1)
    assert extract(payload) == {}
    assert_close(scene, decode(payload, len(order), 1))


@static_codecs
@pytest.mark.parametrize("name", ["positions", "scales", "opacities", "sh_dc", "sh_rest"])
def test_a_far_outlier_is_left_out(encode, decode, best, name):
    scene = with_value(random_frame(), name, 7, 1e6)
    payload, order = encode(scene, best)
    assert set(range(len(scene))) - set(order) == {7}
    assert_close(scene.take(order), decode(payload, len(order), 1))


@static_codecs
def test_a_set_of_nothing_but_outliers_gives_no_rows(encode, decode, best):
    assert len(encode(with_value(random_frame(1), "positions", 0, 3e38), 1)[1]) == 0


@static_codecs
def test_quaternions_may_have_any_length(encode, decode, best):
    scene = with_value(with_value(random_frame(), "rotations", 0, 3e38), "rotations", 1, 1e-44)
    payload, order = encode(scene, best)
    assert_close(scene.take(order), decode(payload, len(scene), 1))


@static_codecs
def test_concatenation_saves_a_third(encode, decode, best):
    frames = tracked_frames(30, 500)
    assert len(encode(concatenate(frames), 2)[0]) < 2 / 3 * len(frames) * len(encode(frames[0], 2)[0])


@static_codecs
def test_encoding_is_repeatable_and_silent(encode, decode, best, capfd):
    scene = random_frame(2000, sh_degree=2)
    payloads = Workers(4).map(lambda _: encode(scene, 2)[0], range(4))
    assert len(set(payloads)) == 1 and b"x265" not in payloads[0]
    assert capfd.readouterr() == ("", "")


@static_codecs
def test_damaged_payloads_are_refused_or_finite(encode, decode, best, capfd):
    payload, rng, refused = encode(random_frame(40), 1)[0], np.random.default_rng(0), 0
    for _ in range(200):
        damaged = bytearray(payload)
        damaged[rng.integers(len(payload))] = rng.integers(256)
        try:
            decoded = decode(bytes(damaged), 40, 1)
        except StreamError:
            refused += 1
        else:
            assert len(decoded) == 40 and all(np.isfinite(array).all() for array in decoded.arrays())
    assert refused and capfd.readouterr() == ("", "")


@static_codecs
def test_a_payload_must_agree_with_its_slice(encode, decode, best):
    payload = encode(random_frame(), 1)[0]
    other = gscodec_decoder.decode_static if decode is lgscv_decoder.decode else lgscv_decoder.decode
    for function, count, sh_degree, cause in [
        (decode, 5000, 1, "pic_width_in_luma_samples = 32 and should have 80"),
        (decode, 0, 1, "no Gaussians"),
        (decode, 300, 0, "coded_sh_degree"),
        (other, 300, 1, "layout"),
    ]:
        with pytest.raises(StreamError, match=cause):
            function(payload, count, sh_degree)


@static_codecs
def test_without_pyav_the_extra_is_named(encode, decode, best, monkeypatch):
    payload = encode(random_frame(), 1)[0]
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(MissingExtraError, match="video"):
        encode(random_frame(), 1)
    with pytest.raises(MissingExtraError, match="video"):
        decode(payload, 300, 1)


def test_importing_the_codecs_does_not_import_pyav():
    modules = ", ".join(module.__name__ for module in (lgscv_encoder, lgscv_decoder, gscodec_encoder, gscodec_decoder))
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; assert 'av' not in sys.modules"], check=True)


def test_pyav_opens_every_extracted_stream_by_itself():
    static, dynamic = lgscv_encoder.encode(random_frame(), 3)[0], round_trip(tracked_frames(5))[0].slices[0].payload
    for payload, picture_count in ((static, 1), (dynamic, 5)):
        streams = extract(payload)
        assert len(streams) == 10 and "-position-high.hevc" in streams
        for stream in streams.values():
            with av.open(io.BytesIO(stream), format="hevc") as container:
                sizes = [(frame.width, frame.height) for frame in container.decode(video=0)]
            assert sizes == [(32, 32)] * picture_count


@pytest.mark.parametrize(("frame_count", "count"), [(1, 300), (6, 300), (3, 1), (3, 0), (270, 20)])
def test_a_group_has_one_order_and_no_frame_index(frame_count, count):
    group, orders, _ = round_trip(tracked_frames(frame_count, count))
    assert group.frame_types == "I" + "P" * (frame_count - 1) and list(group.counts) == [count] * frame_count
    assert sorted(orders[0]) == list(range(count)) and all((order == orders[0]).all() for order in orders)
    assert not group.p_frames and not any(part.frame_index for part in group.slices)


def test_inter_coding_makes_still_frames_cheap():
    sizes = [len(round_trip([random_frame(2000)] * count)[0].slices[0].payload) for count in (1, 10)]
    assert sizes[1] < 1.3 * sizes[0]


def test_slices_jobs_and_seeking_change_no_frame():
    frames = tracked_frames(6)
    group, _, decoded = round_trip(frames, slice_size=700)
    assert [part.count for part in group.slices] == [600] * 3
    assert group == round_trip(frames, slice_size=700, workers=Workers(3))[0]
    for sought, straight in zip(decode_dynamic(group, range(2, 4), Workers()), decoded[2:4], strict=True):
        np.testing.assert_equal(sought.arrays(), straight.arrays())


def test_degrees_may_differ_within_a_group():
    first, second = tracked_frames(2, sh_degree=2)
    assert round_trip([first.with_sh_degree(1), second])[0].slices[0].sh_degree == 2


def test_an_outlier_of_one_frame_is_left_out_of_all():
    frames = tracked_frames(4)
    frames[2] = with_value(frames[2], "positions", 9, 1e6)
    assert all(set(range(300)) - set(order) == {9} for order in round_trip(frames)[1])


def test_rows_that_do_not_correspond_are_refused():
    frames = tracked_frames(4)
    with pytest.raises(RowsDoNotCorrespond) as refusal:
        round_trip([*frames[:2], shuffled(frames[2]), frames[3]])
    assert refusal.value.frame == 2


@pytest.mark.parametrize(
    ("group_changes", "slice_changes", "cause"),
    [
        ({"frame_types": "IPI"}, {}, "followed by P-frames"),
        ({"p_frames": {1: b""}}, {}, "P-frame units"),
        ({}, {"frame_index": b"\0"}, "frame index"),
        ({}, {"count": 901}, "multiple"),
        ({"counts": [299, 300, 301]}, {}, "unlike its header"),
        ({"counts": [300] * 2, "frame_types": "IP"}, {"count": 600}, "NAL units"),
    ],
)
def test_a_faulty_group_is_refused(group_changes, slice_changes, cause):
    group = round_trip(tracked_frames(3))[0]
    group = replace(group, slices=[replace(group.slices[0], **slice_changes)], **group_changes)
    with pytest.raises(StreamError, match=cause):
        next(decode_dynamic(group, range(1), Workers()))
