import struct
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from scenes import random_frame, tracked_frames
from splat_files import assert_close, assert_same_values, damaged_copies

from gsseq.bitstream.errors import StreamError
from gsseq.codec.formats.values import OPACITY_OF_BYTE
from gsseq.codec.gaussians import concatenate
from gsseq.codec.payloads.spz.decoder import decode
from gsseq.codec.payloads.spz.encoder import encode

FIXED_PRECISION = {"rotations": 0.003, "scales": 0.032, "alphas": 0.002, "sh_dc": 0.014}
PAYLOAD = encode(random_frame(20, 1), 3)[0]


@pytest.mark.parametrize("sh_degree", range(5))
@pytest.mark.parametrize(("quality", "sh_rest"), [(1, 1 / 4), (2, 1 / 8), (3, 1 / 16), (4, 1 / 64), (5, 1 / 256)])
def test_order_is_kept_and_errors_are_half_a_step(sh_degree, quality, sh_rest):
    frame = random_frame(200, sh_degree)
    payload, order = encode(frame, quality)
    assert order.tolist() == list(range(200))
    assert_close(
        decode(payload, 200, sh_degree), frame, positions=2.0 ** -(10 + quality), sh_rest=sh_rest, **FIXED_PRECISION
    )


@pytest.mark.parametrize("sh_degree", [0, 3])
def test_sizes_rise_with_quality(sh_degree):
    sizes = [len(encode(random_frame(5000, sh_degree), quality)[0]) for quality in range(1, 6)]
    assert all(smaller < larger for smaller, larger in pairwise(sizes))


def test_rows_that_do_not_fit_are_left_out():
    frame = random_frame(200, 1)
    frame.positions[0, 0], frame.positions[1, 2], frame.scales[2, 1] = 2500, -3e38, 7
    frame.sh_dc[3, 0], frame.sh_rest[4, 1, 1], frame.opacities[5], frame.rotations[6] = 4, -1.5, 3e38, 3e38
    payload, order = encode(frame, 3)
    assert order.tolist() == list(range(5, 200))
    frame.rotations[6] = 1
    assert_close(decode(payload, 195, 1), frame.take(order), positions=2**-13, sh_rest=1 / 32, **FIXED_PRECISION)


@pytest.mark.parametrize(("factor", "error"), [(1e4, 0.004), (0.01, 8e-6)])
def test_the_grid_follows_the_scenes_units(factor, error):
    frame = random_frame(200, 0)
    frame = replace(
        frame, positions=frame.positions * factor, scales=np.minimum(frame.scales + np.float32(np.log(factor)), 5)
    )
    payload, order = encode(frame, 3)
    assert len(order) > 150
    assert_close(decode(payload, len(order), 0), frame.take(order), positions=error, **FIXED_PRECISION)


def test_repeats_are_found_across_megabytes():
    frame = tracked_frames(1, 200_000, 3)[0]
    assert len(encode(concatenate([frame, frame]), 1)[0]) < 1.1 * len(encode(frame, 1)[0])


def test_identical_rows_still_fill_the_size_that_other_readers_demand():
    frame = random_frame(1, 0).take(np.zeros(100_000, int))
    payload, _ = encode(frame, 3)
    assert 9 * len(frame) <= 1024 * len(payload) < 30 * len(frame)
    assert_close(decode(payload, len(frame), 0), frame, positions=2**-13, **FIXED_PRECISION)


def test_opacities_are_the_correctly_rounded_logits():
    logits = [float((Decimal(byte) / (255 - byte)).ln()) for byte in range(1, 255)]
    assert np.array_equal(OPACITY_OF_BYTE, np.float32([-12, *logits, 12]))


def test_extension_records_are_skipped():
    record = struct.pack("<III", 0xADBE0003, 4, 6)
    extended = PAYLOAD[:14] + b"\x02\x06" + struct.pack("<I12x", 44) + record + PAYLOAD[32:]
    assert_same_values(decode(memoryview(extended), 20, 1), decode(PAYLOAD, 20, 1))


@pytest.mark.parametrize(
    ("offset", "byte", "message"),
    [
        (0, 0, "no SPZ header"),
        (4, 3, "version 3"),
        (8, 21, "21 Gaussians"),
        (12, 2, "of degree 2"),
        (13, 24, "fractional_bits 24"),
        (15, 5, "number of streams"),
        (16, 31, "misplaced"),
        (39, 1, "calls for"),
        (47, 1, "raw_size"),
        (128, 0, "zstd"),
    ],
)
def test_faults(offset, byte, message):
    with pytest.raises(StreamError, match=message):
        decode(PAYLOAD[:offset] + bytes([byte]) + PAYLOAD[offset + 1 :], 20, 1)


def test_damage_gives_finite_values_or_a_stream_error():
    for payload in damaged_copies(PAYLOAD, 400):
        try:
            arrays = decode(payload, 20, 1).arrays()
        except StreamError:
            continue
        assert all(len(array) == 20 and np.isfinite(array).all() for array in arrays)
