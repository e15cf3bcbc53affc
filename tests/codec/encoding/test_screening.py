from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame, untracked_frames
from scipy.spatial.transform import Rotation
from streams import assert_same_frames, decoded, encoded

from gsseq.codec.encoding.screening import screen
from gsseq.codec.gaussians import ATTRIBUTES
from gsseq.codec.geometry.flat_gaussians import without_third_scale


def test_a_clean_frame_is_not_copied():
    frame = random_frame()
    assert all(ours is theirs for ours, theirs in zip(screen(frame).gaussians.arrays(), frame.arrays(), strict=True))


@pytest.mark.parametrize("attribute", ATTRIBUTES)
@pytest.mark.parametrize("row", [0, 299])
def test_a_nan_is_found_anywhere(attribute, row):
    frame = random_frame()
    getattr(frame, attribute).reshape(300, -1)[row, -1] = np.nan
    assert set(range(300)) - set(screen(frame).kept) == {row}


def test_the_policy_for_unusual_values_and_its_one_notice(exact):
    frame, expected, notices = random_frame(), random_frame(), []
    for one in (frame, expected):
        one.positions[0, 0], one.scales[1, 0], one.opacities[1], one.positions[2, 0] = np.nan, np.inf, np.inf, 1e9
    frame.opacities[3:5], expected.opacities[3:5] = (np.inf, -np.inf), (10, -10)
    frame.scales[5, 2], expected.scales[5, 2] = -np.inf, -20
    frame.rotations[6:8], expected.rotations[6:8] = [[0, 0, 0, 0], [0, 1e-30, 0, 0]], [[0, 0, 0, 0], [0, 1, 0, 0]]
    assert_same_frames(decoded(encoded([frame], codec=exact, keep_order=True, notify=notices.append)), [expected])
    assert notices[-1] == (
        "unusual Gaussians: 2 with NaN or infinite values, kept verbatim @; "
        "1 beyond the codec's range, kept verbatim @; 2 with infinite opacity, now ±10 @; "
        "1 with a scale of -inf, now -20 @; 1 with a zero quaternion, which stays zero @"
    ).replace("@", "(in frame_0000.ply)")


def test_the_notice_names_the_file_with_the_most_of_each_kind(exact):
    frames, notices = untracked_frames([50] * 5), []
    frames[0].rotations[:1] = frames[3].rotations[10:] = frames[4].rotations[:2] = 0
    frames[2].sh_dc[7] = np.nan
    encoded(frames, codec=exact, gof=2, notify=notices.append)
    assert notices[-1] == (
        "unusual Gaussians: 1 with NaN or infinite values, kept verbatim (in frame_0002.ply); "
        "43 with a zero quaternion, which stays zero (in 3 files, 40 of them in frame_0003.ply)"
    )


def test_a_frame_that_is_flat_throughout_is_still_compressed():
    frame = random_frame()
    frame.scales[:, 2] = -np.inf
    assert screen(frame).kept is None


def test_zero_bands_cost_nothing_and_come_back(exact):
    frame = random_frame()
    padded = replace(frame, **vars(frame.with_sh_degree(3)))
    stream = encoded([padded], codec=exact, keep_order=True)
    assert len(stream) == len(encoded([frame], codec=exact, keep_order=True))
    assert_same_frames(decoded(stream), [padded])


def test_dropping_the_flat_axis_keeps_the_covariance_wherever_that_axis_is():
    frame = random_frame()
    frame.scales[np.arange(300), np.arange(300) % 3] = -30

    def covariances(gaussians):
        axes = Rotation.from_quat(gaussians.rotations, scalar_first=True).as_matrix()
        axes = axes[:, :, : gaussians.scales.shape[1]] * np.exp(gaussians.scales)[:, None]
        return axes @ axes.transpose(0, 2, 1)

    np.testing.assert_allclose(covariances(without_third_scale(frame)), covariances(frame), atol=1e-8)
