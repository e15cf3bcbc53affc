import io

import pytest
from scenes import untracked_frames
from streams import decoded, encoded

from gsseq.bitstream.headers import FrameHeader
from gsseq.codec import LimitError, Limits, describe
from gsseq.codec.decoding.needs import gof_needs
from gsseq.codec.payloads.registry import codec_named

ROW_BYTES = {1: 92, 3: 236}


@pytest.mark.parametrize(("codec", "frames_held"), [("chain", 3), ("dgpcc", 30), ("gpcc", 30)])
def test_thirty_large_untracked_frames_count_as_what_the_codec_holds(codec, frames_held):
    needs = gof_needs([FrameHeader("f.ply", "I", 1_250_000, 3)] * 30, codec_named(codec))
    assert needs.memory == frames_held * 1_250_000 * ROW_BYTES[3]
    assert Limits().covers(needs) == (codec == "chain")


def test_untracked_frames_of_chain_decode_within_the_memory_of_three():
    stream, needed = encoded(untracked_frames([300] * 8)), 3 * 300 * ROW_BYTES[1]
    assert describe(io.BytesIO(stream))["frame_types"] == "I" * 8
    assert len(decoded(stream, limits=Limits(memory=needed))) == 8
    with pytest.raises(LimitError, match=f"memory is {needed}"):
        decoded(stream, limits=Limits(memory=needed - 1))


@pytest.mark.parametrize(("codec", "profile"), [("chain", "Main"), ("lossless", "Main"), ("gpcc", "Point")])
def test_playback_is_told_apart_from_the_three_profiles_that_programs_compare_with(codec, profile):
    description = describe(io.BytesIO(encoded(untracked_frames([9]), codec=codec)))
    assert (description["profile"], description["playback"]) == (profile, codec == "chain")
