"""No edit to a decoded frame may change another."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scenes import tracked_frames
from streams import assert_same_frames, decoded, encoded

from gsseq.codec import Reader, codec_names, decode


@pytest.fixture(params=codec_names(), scope="module")
def stream(request):
    """Much of it stays the same from frame to frame, which tempts a decoder to share."""
    frames = [replace(frame, extra_columns={"label": np.ones(60, "u1")}) for frame in tracked_frames(4, 60)]
    frames[2] = replace(frames[1], name=frames[2].name)
    return encoded(frames, codec=request.param)


def spoil(frame):
    for array in (*frame.arrays(), *frame.extra_columns.values()):
        if array.flags.writeable:
            array[...] = 77
    frame.extra_columns.clear()


def test_an_edit_does_not_reach_later_frames(stream):
    for frame, expected in zip(decode(io.BytesIO(stream)), decoded(stream), strict=True):
        assert_same_frames([frame], [expected])
        spoil(frame)


def test_an_edit_does_not_reach_earlier_frames(stream):
    frames, expected = decoded(stream), decoded(stream)
    while frames:
        spoil(frames.pop())
        assert_same_frames(frames, expected[: len(frames)])


def test_a_reader_does_not_give_an_edit_back(stream):
    expected = decoded(stream)
    with Reader(io.BytesIO(stream)) as reader:
        for number in (0, 0, 1, 1, 3, 2, 2):
            assert_same_frames([frame := reader[number]], [expected[number]])
            spoil(frame)


@pytest.mark.parametrize("codec", ["gpcc", "dgpcc"])
def test_frames_that_share_nothing_can_be_edited_in_place(codec):
    stream = encoded(tracked_frames(2, 60), codec=codec)
    with Reader(io.BytesIO(stream)) as reader:
        assert all(array.flags.writeable for frame in (*decoded(stream), *reader) for array in frame.arrays())
