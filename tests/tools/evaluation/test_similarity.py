from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame, tracked_frames, untracked_frames, write_frames
from scipy.linalg import sqrtm

from gsseq.bitstream.errors import InputError
from gsseq.codec.workers import Workers
from gsseq.tools.evaluation.sequences import FileSequence
from gsseq.tools.evaluation.similarity.clouds import cloud_of, spreads_of
from gsseq.tools.evaluation.similarity.grid import octree_subset, shared_voxel_share
from gsseq.tools.evaluation.similarity.matrix import measure_similarity
from gsseq.tools.evaluation.similarity.neighbour_cost import neighbour_cost
from gsseq.tools.evaluation.similarity.prediction_cost import prediction_cost
from gsseq.tools.evaluation.similarity.wasserstein import covariances, squared_shape_distance


def matrix(six):
    return six[[[0, 3, 4], [3, 1, 5], [4, 5, 2]],]


def by_matrix_roots(a, b):
    root = sqrtm(matrix(a))
    return np.trace(matrix(a) + matrix(b) - 2 * sqrtm(root @ matrix(b) @ root)).real


def similarity_of(frames, folder, **options):
    write_frames(frames, folder)
    return measure_similarity(FileSequence(folder), **options)


@pytest.mark.parametrize("spread", [0.01, 1, 3])
def test_wasserstein_term_equals_scipys_matrix_roots(spread):
    random = np.random.default_rng(0)
    shapes = covariances(random.normal(size=(200, 4)), random.uniform(-spread, spread, (200, 3)) - 3)
    for a, b in zip(shapes[::2], shapes[1::2], strict=True):
        size = a[:3].sum() + b[:3].sum()
        assert squared_shape_distance(a, b) == pytest.approx(by_matrix_roots(a, b), abs=1e-7 * size)
        assert squared_shape_distance(a, a) < 1e-10 * size


def test_wasserstein_term_of_flat_gaussians():
    a, b = covariances(np.array([[1.0, 0, 0, 0], [0, 0, 0, 0]]), np.log([[1.0, 2], [4, 6]]))
    assert squared_shape_distance(a, b) == pytest.approx(3**2 + 4**2)


def test_main_text_cost_equals_the_papers_equations():
    frames = random_frame(15, 3, seed=1), random_frame(12, 3, seed=2)
    a, b = clouds = [cloud_of(frame, 100) for frame in frames]
    looks, shapes = np.vstack([a.looks, b.looks]), np.vstack([a.covariances, b.covariances])
    alpha, beta, gamma = 1 / shapes[:, :3].sum(1).mean(), 1 / looks[:, 1:].var(0).mean(), 1 / looks[:, 0].var()
    costs = []
    for i, position in enumerate(a.positions):
        distances = np.square(b.positions - position).sum(1)
        for j in np.argsort(distances)[:3]:
            squares = np.square(a.looks[i] - b.looks[j])
            wasserstein = distances[j] + by_matrix_roots(a.covariances[i], b.covariances[j])
            costs.append(alpha * wasserstein + beta * squares[1:].mean() + gamma * squares[0])
    assert neighbour_cost(a, b, spreads_of(clouds)) == pytest.approx(np.mean(costs), rel=1e-4)


def test_appendix_cost_charges_a_copy_only_for_what_changed():
    frame = random_frame(sh_degree=3)
    cloud = cloud_of(frame, 1000)
    spreads = spreads_of([cloud])
    unchanged = prediction_cost(cloud, cloud, spreads)
    for attribute, weight in (("sh_dc", 1), ("opacities", 2 ** (-20 / 6))):
        values = getattr(frame, attribute)
        shifted = cloud_of(replace(frame, **{attribute: values + np.sqrt(values.var(0).mean())}), 1000)
        # Half of the pair's Gaussians are off by one standard deviation.
        assert prediction_cost(cloud, shifted, spreads) - unchanged == pytest.approx(weight / 2, rel=1e-3)


def drifting_frames(count):
    random, frames = np.random.default_rng(0), list(tracked_frames(count, 500))
    for number in range(1, count):
        colours = frames[number - 1].sh_dc + random.normal(0, 0.3, (500, 3)).astype(np.float32)
        frames[number] = replace(frames[number], sh_dc=colours)
    return frames


def test_rho_tells_drift_from_independent_frames(tmp_path):
    drifting = similarity_of(drifting_frames(12), tmp_path / "a", frame_count=4, workers=Workers(2))
    independent = similarity_of(untracked_frames([500] * 6), tmp_path / "b")
    assert drifting.frames == [0, 4, 7, 11]
    assert drifting.appendix.rho > 1.15
    assert independent.appendix.rho == pytest.approx(1, abs=0.05)
    similarity = np.array(drifting.appendix.similarity, float)
    np.testing.assert_array_equal(similarity, similarity.T)
    assert (np.nanmin(similarity), np.nanmax(similarity), similarity[0, 3]) == (0, 1, 0)


def test_odd_frames(tmp_path):
    frames = list(untracked_frames([1, 0, 40, 2]))
    frames[2].positions[0] = frames[2].opacities[1] = np.nan
    frames[3] = random_frame(2, 4, name=frames[3].name)
    result = similarity_of(frames, tmp_path / "a")
    assert result.frames == [0, 2, 3]
    assert np.isfinite([result.appendix.cost[0][1], result.main_text.cost[1][2], result.main_text.cost[2][0]]).all()
    with pytest.raises(InputError, match="two frames"):
        similarity_of(frames[:2], tmp_path / "b")


def test_a_far_outlier_changes_nothing(tmp_path):
    frames = tracked_frames(4)
    without = [replace(frame, **vars(frame.take(np.arange(1, len(frame))))) for frame in frames]
    for frame in frames:
        frame.positions[0] = 1e6
    assert similarity_of(frames, tmp_path / "a") == similarity_of(without, tmp_path / "b")


def test_share_of_shared_voxels():
    assert shared_voxel_share(np.float32([[0, 0, 0], [1e-7, 0, 0], [1e-4, 0, 0], [1, 1, 1]])) == 0.5


def test_octree_subset_keeps_sparse_regions():
    random = np.random.default_rng(0)
    positions = np.vstack([random.random((5000, 3)) * 0.01, random.random((200, 3))]).astype(np.float32)
    rows = octree_subset(positions, 100)
    assert len(set(rows)) == 100
    assert (rows >= 5000).mean() > 0.9
