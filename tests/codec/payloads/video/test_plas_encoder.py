import numpy as np
import pytest

from gsseq.codec.payloads.video.layouts import Layout, scan
from gsseq.codec.payloads.video.plas_encoder import Stage, smooth_order


@pytest.mark.parametrize(("layout", "block_lines"), [(Layout.LGSCV, 2), (Layout.GSCODEC, 1)])
def test_neighbours_become_alike_and_no_row_is_lost(layout, block_lines):
    values = np.random.default_rng(0).random((3000, 2), np.float32)
    stages = [Stage(3, block_lines), Stage(1, block_lines, shift=16)]
    order = smooth_order([values], np.arange(3000), scan(layout, 3000), stages)
    assert sorted(order) == list(range(3000))
    assert np.abs(np.diff(values[order], axis=0)).mean() < 0.5 * np.abs(np.diff(values, axis=0)).mean()


def test_equal_rows_keep_their_order_which_keeps_the_frame_index_small():
    start = np.arange(500)[::-1]
    order = smooth_order([np.ones((500, 3), np.float32)], start, scan(Layout.GSCODEC, 500), [Stage(3, 1)])
    np.testing.assert_array_equal(order, start)
