"""The camera that a PLY file carries beside its vertices, as Apple's SHARP writes it."""

import io

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.ply.header import parse_header
from gsseq.codec.formats.ply.reader import open_body, read_table
from gsseq.codec.frame import FileLayout
from gsseq.codec.rendering.camera import Camera, Doubles, checked_camera

_PROPERTIES = ("extrinsic", "intrinsic", "image_size")


@np.errstate(all="ignore")
def own_camera(layout: FileLayout) -> Camera | None:
    """None if the file has no camera, or one that makes no sense."""
    try:
        found = _camera_properties(layout.other_elements)
        if "image_size" in found:
            (fx, _, cx), (_, fy, cy), _ = found["intrinsic"].reshape(3, 3)
            width, height = found["image_size"]
        else:
            fx, fy, width, height = found["intrinsic"]
            cx, cy = width / 2, height / 2
        to_camera = found.get("extrinsic", np.eye(4)).reshape(-1, 4)
        # Early files have three rows, and their rotation is transposed.
        to_world = {3: to_camera[:3, :3], 4: to_camera[:3, :3].T}[len(to_camera)]
        return checked_camera((width, height), (fx, fy, cx, cy), to_world, -to_world @ to_camera[:3, 3])
    except (InputError, KeyError, ValueError):
        return None


def _camera_properties(ply: bytes) -> dict[str, Doubles]:
    """Each is a column with one number a row, in an element of any name."""
    header = parse_header(ply)
    body = open_body(io.BytesIO(ply), header)
    return {
        name: read_table(body, element)[name].astype(np.float64)
        for element in reversed(header.elements)
        for name in element.dtype.names or ()
        if name in _PROPERTIES
    }
