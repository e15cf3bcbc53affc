import re
from dataclasses import replace

import numpy as np
import pytest
from scenes import tracked_frames
from splat_files import ply_element, ply_file
from streams import byte_counts, decoded, encoded

from gsseq.codec.frame import FileLayout

ROWS = 300
FACE = (["element face 1", "property list uchar int vertex_indices"], b"\3" + np.int32([0, 5, 9]).tobytes())
SHARP = [
    ply_element("extrinsic", {"extrinsic": np.eye(4, dtype="f4").ravel()}),
    ply_element("intrinsic", {"intrinsic": np.ones(9, "f4")}),
    ply_element("image_size", {"image_size": np.uint32([64, 64])}),
    ply_element("version", {"version": np.uint8([1, 5, 0])}),
]


def with_elements(frames, *elements):
    return [replace(frame, layout=FileLayout(other_elements=ply_file(*elements))) for frame in frames]


@pytest.mark.parametrize("codec", ["chain", "gpcc"])
@pytest.mark.parametrize(
    ("name", "element"),
    [
        ("face", FACE),
        ("delta_vertex_1", ply_element("delta_vertex_1", {"x": np.arange(ROWS, dtype="u2")})),
        ("edge", ply_element("edge", {"vertex1": np.int32([1]), "vertex2": np.int32([2])})),
        ("block", ply_element("block", {"mean": np.float32([1, 2])})),
        ("frame", ply_element("frame", {"time": np.zeros(ROWS, "f4")})),
    ],
)
def test_rows_keep_their_order_for_an_element_that_may_refer_to_them(codec, name, element):
    frames, notices = tracked_frames(3, ROWS), []
    frames[1:] = with_elements(frames[1:], *SHARP, element)
    stream = encoded(frames, codec=codec, notify=notices.append)
    for frame, original in zip(decoded(stream), frames, strict=True):
        np.testing.assert_allclose(frame.positions, original.positions, atol=0.05)
    cost = re.fullmatch(rf"other PLY elements \({name}\) may refer to rows.* takes ([\d,]+) bytes \(.*%.*", notices[-1])
    framing = byte_counts(stream)["row_order"] - int(cost[1].replace(",", ""))
    assert 0 < framing <= 8 * len(frames)


@pytest.mark.parametrize("elements", [SHARP, [(["element face 0", FACE[0][1]], b"")]])
def test_a_camera_or_an_empty_element_costs_no_order(elements):
    notices = []
    assert byte_counts(encoded(with_elements(tracked_frames(), *elements), notify=notices.append))["row_order"] == 0
    assert not any("order" in notice for notice in notices)


def test_an_order_that_was_asked_for_needs_no_notice():
    notices = []
    encoded(with_elements(tracked_frames(), FACE), keep_order=True, notify=notices.append)
    assert not any("order" in notice for notice in notices)
