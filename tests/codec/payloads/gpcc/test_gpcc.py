import struct
from dataclasses import replace

import numpy as np
import pytest
from payload_checks import count_refusals_of_damage, largest_error
from scenes import random_frame

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import concatenate
from gsseq.codec.geometry.rotations import canonical
from gsseq.codec.payloads.gpcc.decoder import decode
from gsseq.codec.payloads.gpcc.encoder import encode


def errors(gaussians, quality):
    """The payload's size, its order, and the largest error of each attribute."""
    payload, order = encode(gaussians, quality)
    source = gaussians.take(order)
    rotations, scales = canonical(source.rotations, source.scales)
    expected = replace(source, rotations=rotations, scales=scales).arrays()
    decoded = decode(payload, len(order), gaussians.sh_degree).arrays()
    return len(payload), order, np.array(list(map(largest_error, decoded, expected)))


@pytest.mark.parametrize("sh_degree", range(5))
@pytest.mark.parametrize("count", [1, 2, 400])
def test_the_finest_point_gives_every_row_back(count, sh_degree):
    _, order, worst = errors(random_frame(count, sh_degree), 5)
    assert sorted(order) == list(range(count))
    assert (worst < [5e-6, 5e-4, 1e-3, 2e-3, 8e-3, 3e-3]).all()


def test_each_rate_point_is_larger_and_closer_than_the_last():
    sizes, _, worst = zip(*(errors(random_frame(500, 3), quality) for quality in range(1, 6)), strict=True)
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(worst, axis=0)[:, [1, 2, 3, 5]] < 0).all()


def test_coincident_rows_keep_their_order_and_their_own_values():
    first = random_frame(50)
    frames = [replace(random_frame(50, seed=seed), positions=first.positions) for seed in range(7)]
    _, order, worst = errors(concatenate(frames), 5)
    assert (order.reshape(50, 7) // 50 == np.arange(7)).all()
    assert worst.max() < 0.01


def test_copies_cost_little():
    frame = random_frame(1000)
    assert len(encode(concatenate([frame] * 8), 3)[0]) < 1.3 * len(encode(frame, 3)[0])


def test_outliers_are_left_out_and_change_nothing_else():
    frame = random_frame(300)
    frame.positions[0], frame.sh_dc[1] = 1e6, 1e4
    payload, order = encode(frame, 3)
    assert sorted(order) == list(range(2, 300))
    assert payload == encode(frame.take(np.arange(2, 300)), 3)[0]


def test_values_far_from_zero_do_not_wrap():
    frame = random_frame(100)
    _, order, worst = errors(replace(frame, positions=frame.positions + 1e6, sh_dc=frame.sh_dc + 1e9), 5)
    assert len(order) == 100
    assert worst[0] == 0
    assert worst[4] < 1e5


def test_a_set_of_outliers_alone_has_no_rows():
    frame = random_frame(2)
    payload, order = encode(replace(frame, opacities=frame.opacities * 0 + 1e30), 3)
    assert (payload, len(order)) == (b"", 0)


@pytest.mark.parametrize(
    ("damage", "count", "cause"),
    [
        (lambda payload: payload[:-1], 60, "ends inside coefficients"),
        (lambda payload: payload + b"\0", 60, "1 bytes follow"),
        (lambda payload: struct.pack("<d", np.nan) + payload[8:], 60, "origin is nan"),
        (lambda payload: payload[:24] + struct.pack("<d", 1e19) + payload[32:], 60, "grid_step"),
        (lambda payload: payload[:32] + bytes([22]) + payload[33:], 60, "depth is 22"),
        (bytes, 59, "does not hold 59"),
        (bytes, 61, "does not hold 61"),
    ],
)
def test_faults_are_named(damage, count, cause):
    with pytest.raises(StreamError, match=cause):
        decode(damage(encode(random_frame(60), 3)[0]), count, 1)


def test_damage_is_refused_or_decodes_to_finite_values():
    payload, _ = encode(random_frame(40), 2)
    assert 0 < count_refusals_of_damage(payload, lambda damaged: decode(damaged, 40, 1)) < 200
