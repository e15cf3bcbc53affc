import numpy as np
import pytest

from gsseq.codec.geometry.sampling import distinct_rows, farthest_point_sample, nearest_sites


def test_each_pick_is_the_farthest_from_those_before():
    points = np.zeros((101, 3), np.int64)
    points[:, 1] = np.arange(101)
    assert np.flatnonzero(farthest_point_sample(points, 256, 4)).tolist() == [0, 25, 50, 100]


def test_coincident_points_are_split_and_never_picked_twice():
    assert farthest_point_sample(np.ones((1600, 3), np.int64), 256, 10).sum() == 160


def test_every_cluster_gets_its_share():
    points = np.random.default_rng(0).integers(0, 50, (800, 3))
    points[:, 2] += 1000 * (np.arange(800) % 4)
    assert np.bincount(np.flatnonzero(farthest_point_sample(points, 256, 10)) % 4).tolist() == [20] * 4


def test_distinct_rows_keeps_the_first_at_each_position():
    points = np.array([[5, 0, 0], [1, 0, 0], [5, 0, 0], [1, 0, 0], [5, 0, 0]])
    assert distinct_rows(points, np.arange(1, 5)).tolist() == [1, 2]


@pytest.mark.parametrize(("site_count", "count"), [(1, 1), (4, 4), (150, 1), (150, 4)])
@pytest.mark.parametrize("spacing", [1, 170_000])
def test_nearest_sites_equal_a_full_search_on_a_lattice_full_of_ties(site_count, count, spacing):
    rng = np.random.default_rng(1)
    sites = rng.permutation(np.argwhere(np.ones((6, 6, 6))))[:site_count] * 2 * spacing
    points = rng.integers(0, 12, (400, 3)) * spacing
    squares = ((points[:, None] - sites) ** 2).sum(axis=2)
    nearest, distances = nearest_sites(sites, points, count)
    assert np.array_equal(nearest, np.argsort(squares, axis=1, kind="stable")[:, :count])
    assert np.array_equal(distances, np.sort(squares, axis=1)[:, :count])
