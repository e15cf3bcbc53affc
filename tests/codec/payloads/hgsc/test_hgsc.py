from dataclasses import replace

import numpy as np
import pytest
from payload_checks import count_refusals_of_damage, largest_error
from scenes import random_frame, tracked_frames

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import concatenate
from gsseq.codec.geometry.morton import morton_points
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.gpcc.geometry_decoder import decode_geometry
from gsseq.codec.payloads.hgsc.decoder import decode
from gsseq.codec.payloads.hgsc.encoder import encode
from gsseq.codec.payloads.hgsc.hierarchy import build_hierarchy


def errors(gaussians, quality):
    """The payload's size, its order, and the largest error of each attribute."""
    payload, order = encode(gaussians, quality)
    source = gaussians.take(order)
    lengths = np.linalg.norm(source.rotations, axis=1, keepdims=True)
    expected = replace(source, rotations=source.rotations / np.copysign(lengths, source.rotations[:, :1])).arrays()
    decoded = decode(payload, len(order), gaussians.sh_degree).arrays()
    return len(payload), order, np.array(list(map(largest_error, decoded, expected)))


@pytest.mark.parametrize(("count", "sh_degree"), [(1, 0), (2, 1), (3, 2), (300, 3), (900, 4)])
def test_the_finest_point_gives_every_row_back(count, sh_degree):
    _, order, worst = errors(random_frame(count, sh_degree), 4)
    assert sorted(order) == list(range(count))
    assert (worst < [5e-6, 5e-3, 0.01, 0.03, 0.03, 0.03]).all()


def test_each_rate_point_is_larger_and_closer_than_the_last():
    sizes, _, worst = zip(*(errors(random_frame(500), quality) for quality in range(1, 5)), strict=True)
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(worst, axis=0) < 0).all()


@pytest.mark.parametrize("distinct", [1, 40, 5000])
def test_the_hierarchy_has_its_shares_and_predicts_from_coded_rows(distinct):
    rng = np.random.default_rng(distinct)
    codes = np.sort(rng.choice(rng.integers(0, 1 << 45, distinct), 4000))
    hierarchy = build_hierarchy(morton_points(codes), codes)
    first, second = hierarchy.levels
    assert sorted([*hierarchy.anchors, *first.rows, *second.rows]) == list(range(4000))
    assert [len(hierarchy.anchors) / 4000, len(first.rows) / 4000] == pytest.approx([0.1, 0.3], abs=0.01)
    assert np.isin(first.predictors, hierarchy.anchors).all()
    assert not np.isin(second.predictors, second.rows).any()


def test_rows_at_one_position_keep_their_order_and_their_own_values():
    frame = random_frame(1000)
    _, order, worst = errors(replace(frame, positions=frame.positions * 0), 4)
    assert order.tolist() == list(range(1000))
    assert worst.max() < 0.03


def test_zero_bands_come_back_as_zeros():
    assert errors(random_frame(300, 0).with_sh_degree(2), 1)[2][5] == 0


def test_one_large_value_does_not_coarsen_its_group():
    frame = random_frame(600)
    before = errors(frame, 2)[2][3]
    frame.opacities[5] = 30
    _, order, worst = errors(frame, 2)
    assert len(order) == 600
    assert worst[3] < 1.2 * before


def test_concatenation_pays():
    frames = tracked_frames(8, 500)
    assert len(encode(concatenate(frames), 3)[0]) < 0.5 * sum(len(encode(frame, 3)[0]) for frame in frames)


def test_too_large_a_step_is_refused():
    payload, _ = encode(random_frame(50), 3)
    reader = FieldReader(payload, "test")
    decode_geometry(reader, 50), reader.real("unit"), reader.section("anchors")
    at = len(payload) - len(reader.rest())
    with pytest.raises(StreamError, match="step is 8193"):
        decode(payload[:at] + (8193).to_bytes(4, "little") + payload[at + 4 :], 50, 1)


def test_damage_is_refused_or_decodes_to_finite_values():
    payload, _ = encode(random_frame(40), 2)
    assert 0 < count_refusals_of_damage(payload, lambda damaged: decode(damaged, 40, 1)) < 200
