from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame, shuffled, tracked_frames
from streams import assert_same_frames, byte_counts, decoded, encoded

from gsseq.codec import codec_names
from gsseq.codec.payloads.registry import codec_named

LOSSY = [name for name in codec_names() if name != "lossless"]


def with_zeros(frames, stand_in=0):
    """The same 40% of the rows in each frame get this quaternion."""
    zero = np.random.default_rng(1).random((len(frames[0]), 1)) < 0.4
    return [replace(frame, rotations=np.where(zero, np.float32(stand_in), frame.rotations)) for frame in frames]


def zero_rows(frame):
    return np.flatnonzero(~frame.rotations.any(axis=1)).tolist()


@pytest.mark.parametrize("codec", LOSSY)
@pytest.mark.parametrize("scale_count", [3, 2])
def test_zero_in_gives_zero_out_with_each_scale_on_its_own_axis(codec, scale_count):
    """Renderers that draw such a row take its axes to be the scene's."""
    frames = with_zeros(tracked_frames(3, 200))
    scales = np.random.default_rng(0).permuted(np.tile(np.float32([-2, -3, -4])[:scale_count], (200, 1)), axis=1)
    frames = [replace(frame, scales=scales) for frame in frames]
    frames[1].positions[5] = np.nan
    stream = encoded(frames, codec=codec, quality=codec_named(codec).qualities, keep_order=True)
    for frame, original in zip(decoded(stream), frames, strict=True):
        assert (rows := zero_rows(frame)) == zero_rows(original)
        assert np.abs(frame.scales[rows] - scales[rows]).max() < 0.4
    assert_same_frames(decoded(stream, range(2, 3)), decoded(stream)[2:])


def test_rows_may_gain_and_lose_a_zero_from_frame_to_frame():
    frames = tracked_frames(5, 100)
    frames = [replace(frame, rotations=frame.rotations.copy()) for frame in frames]
    for frame, rows in zip(frames, ([], [3, 4], [], slice(None), [99]), strict=True):
        frame.rotations[rows] = -0.0
    assert list(map(zero_rows, decoded(encoded(frames, keep_order=True)))) == list(map(zero_rows, frames))


def test_a_row_that_the_codec_leaves_out_stays_zero(exact):
    frame = random_frame()
    frame.positions[2, 0], frame.rotations[2] = 1e9, 0
    assert_same_frames(decoded(encoded([frame], codec=exact, keep_order=True)), [frame])


def test_only_input_with_a_zero_gets_the_unit():
    assert byte_counts(encoded(tracked_frames()))["zero_rotations"] == 0
    assert byte_counts(encoded(with_zeros(tracked_frames())))["zero_rotations"] > 0


def test_zeros_cost_under_a_quarter_more_in_a_scene_that_is_mostly_hidden():
    frames = tracked_frames(4, 10_000, sh_degree=0)
    assert len(encoded(with_zeros(frames), quality=1)) <= 1.25 * len(encoded(frames, quality=1))


def fading(frames):
    """In each frame 1% of the rows go and as many come, and the rows are in any order."""
    rows = np.arange(3 * len(frames[0]) // 4)
    return [shuffled(replace(f, **vars(f.take(rows + t * len(rows) // 100))), t) for t, f in enumerate(frames)]


@pytest.mark.parametrize(
    ("codec", "count", "arrange"), [*((name, 4, list) for name in LOSSY), ("chain", 30, list), ("chain", 30, fading)]
)
def test_zeros_in_two_rows_of_five_cost_under_a_quarter_more(codec, count, arrange):
    frames = tracked_frames(count, 1000, sh_degree=0)
    stream = encoded(arrange(with_zeros(frames)), codec=codec, quality=1)
    assert list(map(len, map(zero_rows, decoded(stream)))) == [len(zero_rows(f)) for f in arrange(with_zeros(frames))]
    for plain in (frames, with_zeros(frames, [1, 0, 0, 0])):
        assert len(stream) <= 1.25 * len(encoded(arrange(plain), codec=codec, quality=1))
