"""Which of a PLY file's other elements may refer to its rows, as faces and per-row deltas do."""

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.ply.header import Element, parse_header
from gsseq.codec.frame import FileLayout

# PLY cannot say what an element means, so only these are trusted: SHARP's, and the `camera` of PCL and MeshLab.
_ABOUT_THE_CAMERA = {"extrinsic", "intrinsic", "image_size", "frame", "disparity", "color_space", "version", "camera"}
_MOST_CAMERA_ROWS = 16


def elements_that_need_order(layout: FileLayout) -> list[str]:
    """Their names. Any element that is in doubt counts."""
    if not layout.other_elements:
        return []
    try:
        return [element.name for element in parse_header(layout.other_elements).elements if _may_refer(element)]
    except InputError:
        return ["unreadable"]


def _may_refer(element: Element) -> bool:
    is_camera = element.name in _ABOUT_THE_CAMERA and element.count <= _MOST_CAMERA_ROWS and not element.list_names
    return element.count > 0 and not is_camera
