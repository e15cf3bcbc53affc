import io
from dataclasses import replace

import numba
import pytest
from scenes import random_frame, tracked_frames
from streams import encoded

from gsseq.codec import Reader, Writer


@pytest.mark.parametrize(("metadata", "stored"), [({"quality": "final"}, "final"), ({}, "5")])
def test_a_users_metadata_goes_before_the_encoders(metadata, stored):
    with Reader(io.BytesIO(encoded(tracked_frames(1), metadata=metadata))) as reader:
        assert reader.metadata["quality"] == stored


def test_a_name_that_windows_does_not_allow_gets_one_notice(exact):
    frames, notices = [replace(random_frame(), name=name) for name in ("a.ply", "12:30.ply", "12:31.ply")], []
    encoded(frames, codec=exact, notify=notices.append)
    assert [notice.split(": ")[0] for notice in notices if "Windows" in notice] == ["12:30.ply"]


def test_a_writer_does_not_announce_the_programs_own_compiling():
    notices = []
    with Writer(io.BytesIO(), notify=notices.append):
        assert numba.njit(lambda x: x + 1)(1) == 2
    assert notices == []
