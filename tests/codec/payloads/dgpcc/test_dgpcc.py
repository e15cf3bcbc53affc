import weakref
from dataclasses import replace

import numpy as np
import pytest
from payload_checks import count_refusals_of_damage, largest_error
from scenes import random_frame, shuffled, tracked_frames
from scipy.spatial.transform import Rotation

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.correspondence import RowsDoNotCorrespond
from gsseq.codec.payloads.dgpcc.decoder import decode
from gsseq.codec.payloads.dgpcc.encoder import encode
from gsseq.codec.payloads.gpcc.fields import word
from gsseq.codec.payloads.interface import GroupSettings
from gsseq.codec.workers import Workers


def encoded(frames, quality=4, intra_period=3, **options):
    return encode(iter(frames), GroupSettings(quality, intra_period=intra_period, **options))


def decoded(group, wanted=None):
    return list(decode(group, wanted or range(len(group.counts)), Workers()))


def covariances(gaussians):
    axes = Rotation.from_quat(gaussians.rotations, scalar_first=True).as_matrix() * gaussians.scales[:, None]
    return axes @ axes.transpose(0, 2, 1)


def changing_frames(count, sh_degree=1):
    """Every attribute drifts, and rotations make more than a half turn with their signs flipping."""
    frames = []
    for t, frame in enumerate(tracked_frames(count, 500, sh_degree)):
        turned = Rotation.from_rotvec([0.2 * t, 0, 0]) * Rotation.from_quat(frame.rotations, scalar_first=True)
        drifting = {name: getattr(frame, name) + np.float32(0.004 * t) for name in ("scales", "opacities", "sh_dc")}
        rotations = turned.as_quat(scalar_first=True).astype(np.float32) * (-1) ** t
        frames.append(replace(frame, **drifting, rotations=rotations, sh_rest=frame.sh_rest * np.float32(1 + 0.02 * t)))
    return frames


def assert_close(frames, group, orders):
    for frame, order, ours in zip(frames, orders, decoded(group), strict=True):
        source = frame.take(order)
        assert largest_error(ours.positions, source.positions) < 1e-4
        assert largest_error(covariances(ours), covariances(source)) < 0.2
        assert largest_error(ours.opacities, source.opacities) < 0.02
        assert largest_error(ours.sh_dc, source.sh_dc) < 0.01
        assert largest_error(ours.with_sh_degree(source.sh_degree).sh_rest, source.sh_rest) < 0.03


def test_structure_with_a_short_last_period():
    group, orders = encoded(tracked_frames(16), intra_period=5)
    assert group.frame_types == "IPPPPIPPPPIPPPPI"
    assert [part.count for part in group.slices] == [4 * 300]
    assert all(np.array_equal(order, orders[5]) for order in orders[5:10])


@pytest.mark.parametrize(
    "options", [{"intra_period": 20}, {"intra_period": 1}, {"slice_size": 700}, {"separate_intra": True}]
)
def test_every_attribute_is_followed_without_drift(options):
    frames = changing_frames(20)
    group, orders = encoded(frames, **options)
    assert group.counts == [500] * 20
    assert_close(frames, group, orders)


def test_sh_degrees_may_change():
    frames = [
        frame.with_sh_degree(degree) for frame, degree in zip(changing_frames(5, 4), (0, 4, 1, 3, 0), strict=True)
    ]
    assert_close(frames, *encoded(frames))


@pytest.mark.parametrize("count", [0, 1, 2])
def test_tiny_frames(count):
    frames = tracked_frames(4, count)
    group, orders = encoded(frames)
    assert group.counts == [count] * 4
    assert_close(frames, group, orders)


def test_what_stands_still_decodes_to_the_same_values_for_next_to_nothing():
    frames = tracked_frames(3, 2000)
    group, orders = encoded([*frames, frames[-1]], quality=1, intra_period=9)
    first, *_, last = decoded(group)
    still = frames[0].positions[orders[0], 0] <= 0
    assert np.array_equal(first.positions[still], last.positions[still])
    assert all(map(np.array_equal, first.arrays()[1:], last.arrays()[1:]))
    assert len(group.p_frames[3]) < 80


def test_control_points_carry_a_common_motion():
    frame = random_frame(5000)
    shifts = np.random.default_rng(0).normal(0, 0.05, (5000, 3)).astype(np.float32)
    common, scattered = (
        len(encoded([frame, replace(frame, positions=frame.positions + shift)], 1)[0].p_frames[1])
        for shift in (shifts[0], shifts)
    )
    assert common < scattered / 3


def test_a_row_that_is_far_out_once_is_left_out_of_its_period_only():
    frames = tracked_frames(6)
    frames[4].positions[9] = 1e9
    group, orders = encoded(frames)
    assert [9 in order for order in orders] == [True] * 3 + [False] * 3
    assert_close(frames, group, orders)


def test_a_jump_of_the_whole_scene_does_not_wrap():
    frame = random_frame()
    frames = [frame, replace(frame, positions=frame.positions + np.float32(1e12))]
    assert np.allclose(decoded(encoded(frames)[0])[1].positions, 1e12, rtol=1e-6)


def test_concatenated_i_frames_are_cheaper_than_separate_ones():
    together, separate = (encoded(tracked_frames(12), separate_intra=flag)[0].slices for flag in (False, True))
    assert len(separate) == 4
    assert sum(len(part.payload) for part in together) < 0.6 * sum(len(part.payload) for part in separate)


def test_jobs_change_no_byte():
    assert encoded(changing_frames(7))[0] == encoded(changing_frames(7), workers=Workers(3))[0]


def test_input_frames_are_not_kept():
    alive = weakref.WeakSet()

    def frames():
        for _ in range(12):
            assert len(alive) <= 2
            alive.add(frame := random_frame())
            yield frame

    assert len(encoded(frames())[1]) == 12


def test_rows_that_do_not_correspond_are_refused():
    frames = tracked_frames(5)
    frames[3] = shuffled(frames[3])
    with pytest.raises(RowsDoNotCorrespond) as refusal:
        encoded(frames)
    assert refusal.value.frame == 3


def test_a_seek_needs_only_its_own_units():
    group, _ = encoded(changing_frames(9), separate_intra=True)
    slices = [part if at == 1 else replace(part, payload=part.payload[:8]) for at, part in enumerate(group.slices)]
    (frame,) = decoded(replace(group, slices=slices, p_frames={4: group.p_frames[4]}), range(4, 5))
    assert all(map(np.array_equal, frame.arrays(), decoded(group)[4].arrays()))


def with_set(group, first_intra, intra_count):
    part = group.slices[0]
    return replace(group, slices=[replace(part, payload=word(first_intra) + word(intra_count) + part.payload[8:])])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda group: replace(group, frame_types="PPPI"), "no reference"),
        (lambda group: replace(group, frame_types="IBPI"), "type B"),
        (lambda group: replace(group, counts=[50, 49, 49, 50]), "another count"),
        (lambda group: replace(group, p_frames={2: group.p_frames[2]}), "P-frame 1 of the GoF is missing"),
        (lambda group: replace(group, p_frames={**group.p_frames, 3: b""}), "belongs to no P-frame"),
        (lambda group: replace(group, slices=[]), "missing reference"),
        (lambda group: replace(group, slices=[], counts=[0] * 4), "has a payload"),
        (lambda group: with_set(group, 1, 2), "do not exist"),
        (lambda group: with_set(group, 0, 0), "do not exist"),
        (lambda group: replace(group, slices=[*group.slices, *with_set(group, 1, 1).slices]), "overlap"),
    ],
)
def test_faults_are_named(damage, cause):
    with pytest.raises(StreamError, match=cause):
        decoded(damage(encoded(tracked_frames(4, 50))[0]))


def test_damage_is_refused_or_decodes_to_finite_values():
    group, _ = encoded([frame.take(np.arange(40)) for frame in changing_frames(2)])
    refusals = count_refusals_of_damage(group.p_frames[1], lambda bad: decoded(replace(group, p_frames={1: bad}))[1])
    assert 0 < refusals < 200
