import numpy as np

from gsseq.codec.payloads.concatenation.slicing import slice_rows


def test_slices_are_near_equal_and_follow_the_longest_axis_despite_an_outlier():
    positions = (np.random.default_rng(0).uniform(-1, 1, (1000, 3)) * (1, 5, 1)).astype(np.float32)
    positions[0, 2] = 1e6
    slices = slice_rows(positions, 400)
    assert [len(rows) for rows in slices] == [334, 333, 333]
    assert sorted(np.concatenate(slices)) == list(range(1000))
    assert all(positions[slices[k], 1].max() <= positions[slices[k + 1], 1].min() for k in range(2))


def test_coincident_points_are_cut_too_and_nothing_makes_no_slice():
    assert [rows.tolist() for rows in slice_rows(np.zeros((5, 3), np.float32), 2)] == [[0, 1], [2, 3], [4]]
    assert slice_rows(np.zeros((0, 3), np.float32), 2) == []
