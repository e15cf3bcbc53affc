from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scenes import random_frame, shuffled, tracked_frames, untracked_frames

from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.geometry.morton import morton_order
from gsseq.codec.payloads.correspondence import RowsDoNotCorrespond, require_corresponding

TIGER = Path(__file__).parents[4] / "shared/corpus/tiger"


def first_at_fault(frames):
    try:
        require_corresponding(frames)
    except RowsDoNotCorrespond as error:
        return error.frame
    return None


@pytest.mark.parametrize("count", [0, 1, 2, 300, 20000])
def test_tracked_frames_pass(count):
    assert first_at_fault(tracked_frames(3, count)) is None


def test_one_steady_attribute_is_enough():
    first, other = untracked_frames((300, 300))
    assert first_at_fault([first, replace(other, positions=first.positions)]) is None
    assert first_at_fault([first, replace(first, positions=first.positions + 50)]) is None


def test_a_changed_count_is_named():
    with pytest.raises(RowsDoNotCorrespond, match=r"299 Gaussians .* 300"):
        require_corresponding([*tracked_frames(2), random_frame(299)])


def test_shuffled_rows_are_refused_at_their_frame():
    frames = tracked_frames(4)
    frames[2] = shuffled(frames[2])
    assert first_at_fault(frames) == 2


def test_unrelated_frames_are_refused_even_if_sorted_alike():
    frames = untracked_frames((2000, 2000))
    assert first_at_fault(frames) == 1
    orders = [morton_order(((frame.positions + 1) * 500).astype(np.int64)) for frame in frames]
    assert first_at_fault([frame.take(order) for frame, order in zip(frames, orders, strict=True)]) == 1


@pytest.mark.skipif(not TIGER.is_dir(), reason="needs shared/corpus")
def test_a_real_take_with_large_motion_passes():
    assert first_at_fault([read_frame(file.path) for file in find_frames([TIGER])]) is None
