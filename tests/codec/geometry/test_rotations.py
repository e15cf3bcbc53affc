import numpy as np
import pytest
from scenes import random_frame
from scipy.spatial.transform import Rotation

from gsseq.codec.geometry.rotations import canonical, in_forms


def covariances(rotations, scales):
    axes = Rotation.from_quat(rotations, scalar_first=True).as_matrix() * scales[:, None]
    return axes @ axes.transpose(0, 2, 1)


@pytest.mark.parametrize("form", range(24))
def test_every_form_is_the_same_ellipsoid_with_the_same_canonical_form(form):
    frame = random_frame(100)
    rewritten = in_forms(frame.rotations, frame.scales, np.full(100, form, np.uint8))
    assert np.allclose(covariances(*rewritten), covariances(frame.rotations, frame.scales), atol=1e-4)
    for ours, expected in zip(canonical(*rewritten), canonical(frame.rotations, frame.scales), strict=True):
        assert np.allclose(ours, expected, atol=1e-6)


@pytest.mark.parametrize("length", [1e-30, 1, 1e30])
def test_canonical_quaternions_are_units_with_a_large_real_part(length):
    frame = random_frame(3000)
    rotations, _ = canonical(frame.rotations * np.float32(length), frame.scales)
    assert np.allclose(np.linalg.norm(rotations, axis=1), 1)
    assert rotations[:, 0].min() > 0.853


def test_zero_becomes_the_identity():
    rotations, scales = canonical(np.zeros((1, 4), np.float32), np.float32([[1, 2, 3]]))
    assert rotations.tolist() == [[1, 0, 0, 0]]
    assert scales.tolist() == [[1, 2, 3]]
