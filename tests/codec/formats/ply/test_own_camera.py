import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from splat_files import damaged_copies, ply_element, ply_file

from gsseq.codec.formats.ply.own_camera import own_camera
from gsseq.codec.frame import FileLayout

TO_CAMERA = Rotation.from_rotvec([0.1, 0.5, -0.2]).as_matrix()
POSITION = np.array([1.0, -2.0, 3.0])
SHIFT = -TO_CAMERA @ POSITION
CURRENT = {
    "extrinsic": [*np.column_stack([TO_CAMERA, SHIFT]).ravel(), 0, 0, 0, 1],
    "intrinsic": [300, 0, 160, 0, 310, 120, 0, 0, 1],
    "image_size": [320, 240],
}
EARLY = {"extrinsic": np.column_stack([TO_CAMERA.T, SHIFT]).ravel(), "intrinsic": [300, 310, 320, 240]}


def elements(properties):
    return ply_file(*(ply_element(name, {name: np.float32(values)}) for name, values in properties.items()))


@pytest.mark.parametrize("properties", [CURRENT, EARLY], ids=["current", "early"])
def test_the_camera_of_a_sharp_file(properties):
    camera = own_camera(FileLayout(other_elements=elements(properties | {"version": [1, 5, 0]})))
    assert (camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy) == (320, 240, 300, 310, 160, 120)
    np.testing.assert_allclose(camera.rotation, TO_CAMERA, atol=1e-6)
    np.testing.assert_allclose(camera.position, POSITION, atol=1e-6)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"not a PLY file",
        elements({"version": [1]}),
        elements(CURRENT)[:-1],
        elements(CURRENT | {"extrinsic": [np.inf] * 16}),
        elements(CURRENT | {"extrinsic": [1] * 8}),
        elements(CURRENT | {"intrinsic": [0] * 9}),
        elements(CURRENT | {"image_size": [320]}),
    ],
    ids=["none", "foreign", "other elements", "cut", "infinite", "short", "no focal length", "no height"],
)
def test_odd_contents_give_no_camera(data):
    assert own_camera(FileLayout(other_elements=data)) is None


def test_damage_gives_a_camera_or_none():
    cameras = [own_camera(FileLayout(other_elements=data)) for data in damaged_copies(elements(CURRENT))]
    assert None in cameras
    assert all(np.isfinite(camera.position).all() for camera in cameras if camera)
