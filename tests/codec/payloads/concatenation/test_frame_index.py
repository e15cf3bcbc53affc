import numpy as np
import pytest

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.concatenation.frame_index_decoder import IndexMode, decode_frame_index
from gsseq.codec.payloads.concatenation.frame_index_encoder import encode_frame_index, encode_in_mode


@pytest.mark.parametrize("mode", IndexMode)
@pytest.mark.parametrize(("count", "frame_count"), [(1, 1), (1, 2), (500, 2), (20_000, 7), (3000, 300), (50, 65535)])
def test_each_mode_gives_the_frames_back(mode, count, frame_count):
    frames = np.random.default_rng(0).integers(0, frame_count, count)
    frames = np.sort(frames) if mode is IndexMode.COUNTS else frames
    assert np.array_equal(decode_frame_index(encode_in_mode(frames, frame_count, mode), count, frame_count), frames)


def patterns():
    rng = np.random.default_rng(1)
    yield IndexMode.COUNTS, np.repeat(np.arange(30), 1000), 0.03
    yield IndexMode.RUNS, np.concatenate([np.arange(first, 30) for first in rng.choice([0, 10], 1000)]), 0.05
    yield IndexMode.DIFFERENCES, np.concatenate([np.arange(30)[::step] for step in rng.choice([1, -1], 1000)]), 0.3
    yield IndexMode.UNIFORM, rng.integers(0, 30, 30_000), np.log2(30) + 0.005


@pytest.mark.parametrize(("mode", "frames", "bits"), list(patterns()))
def test_the_cheapest_mode_is_taken(mode, frames, bits):
    payload = encode_frame_index(frames, 30)
    assert payload[0] >> 6 == mode
    assert 8 * len(payload) < bits * len(frames)


def test_a_damaged_index_is_refused_or_stays_in_range():
    rng, refused = np.random.default_rng(2), 0
    frames = np.sort(rng.integers(0, 5, 60))
    for trial in range(600):
        payload = bytearray(encode_in_mode(frames, 5, IndexMode(trial % 4)))
        payload[rng.integers(len(payload))] ^= 1 << rng.integers(8)
        try:
            result = decode_frame_index(bytes(payload), 60, 5)
        except StreamError:
            refused += 1
        else:
            assert len(result) == 60
            assert result.max() < 5
    assert refused > 100
