from dataclasses import replace

import numpy as np
import pytest
from hard_takes import ball
from scenes import random_frame
from scipy.spatial.transform import Rotation

from gsseq.codec.gaussians import concatenate
from gsseq.codec.rendering.renderer import render
from gsseq.codec.rendering.upright import find_up
from gsseq.codec.rendering.views import default_views


def sheet(count, size, height, seed=0):
    """Opaque discs in the plane z = height."""
    frame = random_frame(count, 0, seed)
    return replace(
        frame,
        positions=frame.positions * np.float32([1, 1, 0]) + np.float32([0, 0, height]),
        rotations=np.tile(np.float32([1, 0, 0, 0]), (count, 1)),
        scales=np.tile(np.log(np.float32([size, size, size / 10])), (count, 1)),
        opacities=np.full(count, 6, np.float32),
    )


def turned(frame, turn):
    rotations = (turn * Rotation.from_quat(frame.rotations, scalar_first=True)).as_quat(scalar_first=True)
    return replace(frame, positions=np.float32(turn.apply(frame.positions)), rotations=np.float32(rotations))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_one_sided_capture_is_seen_from_its_front(side):
    backing = sheet(300, 0.35, 0)
    detail = sheet(4000, 0.006, 0.1 * side, 1)
    assert all(camera.position[2] * side > 0.3 for camera in default_views(concatenate([backing, detail])))


@pytest.mark.parametrize("degrees", [0, 15, 80, 180, -90])
def test_a_floor_tells_which_way_is_up(degrees):
    turn = Rotation.from_euler("x", degrees, degrees=True)
    scene = turned(concatenate([sheet(2000, 0.04, 0), ball(2000, 1, 0.3, (0, 0, 0.4))]), turn)
    assert find_up(scene) @ turn.apply([0, 0, 1]) > 0.999


def test_without_a_floor_up_is_as_trainers_have_it():
    assert find_up(ball()).tolist() == [0, -1, 0]


@pytest.mark.parametrize("radius", [1e-4, 1, 1e4])
def test_an_object_fills_the_picture_whatever_its_size(radius):
    scene = ball(radius=radius)
    for camera in default_views(scene, 3):
        assert min(camera.width, camera.height) >= 1000
        assert 0.5 < (render(scene, camera.sampled(4096)).max(axis=2) > 0.2).mean() < 0.98
