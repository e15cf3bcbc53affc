import numpy as np
import pytest
from pictures import pooled_psnr

from gsseq.bitstream.errors import InputError
from gsseq.codec.rendering.camera_files import read_cameras
from gsseq.codec.rendering.renderer import render
from gsseq.tools.evaluation.sample import sample_cameras, sample_frames, write_sample


def kept_positions(first, second):
    return len({row.tobytes() for row in first.positions} & {row.tobytes() for row in second.positions}) / len(first)


def test_variants_show_one_scene_in_three_patterns():
    variants = "tracked", "semi-tracked", "untracked"
    tracked, semi, untracked = (list(sample_frames(variant, 3, 4000)) for variant in variants)
    np.testing.assert_array_equal(tracked[0].sh_dc, tracked[2].sh_dc)
    assert 0.3 < kept_positions(*tracked[1:]) < 0.7
    assert len({len(frame) for frame in semi}) > 1
    assert 0.3 < kept_positions(*semi[1:]) < kept_positions(*tracked[1:])
    assert np.isin(semi[1].opacities, semi[2].opacities).mean() < 0.01
    assert kept_positions(*untracked[1:]) == 0
    pictures = [render(frames[2], sample_cameras()[0].scaled(0.2)) for frames in (tracked, untracked)]
    assert pictures[0].mean() > 0.1
    assert 20 < pooled_psnr(pictures[:1], pictures[1:]) < 40


def test_a_sample_replaces_only_a_sample(tmp_path):
    write_sample(tmp_path, frames=3, gaussians=1, sh_degree=0)
    write_sample(tmp_path, frames=2, gaussians=50, sh_degree=4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cameras.json", "sample_0000.ply", "sample_0001.ply"]
    np.testing.assert_allclose(read_cameras(tmp_path / "cameras.json")[1].rotation, sample_cameras()[1].rotation)
    (tmp_path / "take_1.ply").touch()
    with pytest.raises(InputError, match="no part of a sample"):
        write_sample(tmp_path)
