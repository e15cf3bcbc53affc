"""All of the CUDA path but the kernel itself, whose place is taken by the CPU renderer."""

import inspect
from dataclasses import replace

import numpy as np
import pytest

from gsseq.bitstream.errors import UsageError
from gsseq.codec import from_tensors
from gsseq.codec.gaussians import empty_gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.renderer import render
from gsseq.tools.evaluation import painting
from gsseq.tools.evaluation.sample import sample_cameras, sample_frames

torch = pytest.importorskip("torch")
gsplat = pytest.importorskip("gsplat")
gpu = pytest.importorskip("gsseq.tools.evaluation.gpu")


@pytest.fixture
def cpu_rasterization(monkeypatch):
    signature = inspect.signature(gsplat.rasterization)

    def rasterization(**given):
        signature.bind(**given)
        (view,), (lens,) = given.pop("viewmats").double().numpy(), given.pop("Ks").numpy()
        intrinsics = lens[0, 0], lens[1, 1], lens[0, 2], lens[1, 2]
        camera = Camera(given.pop("width"), given.pop("height"), *intrinsics, view[:3, :3], np.linalg.inv(view)[:3, 3])
        camera = replace(camera, blur=given.pop("eps2d"), near=given.pop("near_plane"))
        assert given["colors"].shape[1:] == ((given["sh_degree"] + 1) ** 2, 3)
        assert given["scales"].shape[1] == 3
        assert all(value.isfinite().all() for value in given.values() if torch.is_tensor(value))
        return torch.tensor(render(from_tensors(**given), camera))[None], None, {}

    monkeypatch.setattr(gsplat, "rasterization", rasterization)


@pytest.mark.parametrize("scales", [2, 3])
def test_gsplat_is_handed_the_same_scene(cpu_rasterization, scales):
    frame = next(sample_frames(gaussians=500, sh_degree=2))
    frame = replace(frame, scales=frame.scales[:, :scales].copy())
    frame.positions[0] = frame.sh_rest[1] = frame.opacities[2] = np.nan
    camera = replace(sample_cameras()[1].scaled(0.1), cx=30, fy=60)
    np.testing.assert_allclose(gpu.gsplat_painter(frame, "cpu")(camera), render(frame, camera), atol=5e-3)
    assert not gpu.gsplat_painter(empty_gaussians(0, 0), "cpu")(camera).any()


def test_choice_of_device(monkeypatch):
    monkeypatch.setattr(painting, "_has_driver", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert [painting.choose_device(request) for request in ("auto", "cpu", "cuda")] == ["cuda", "cpu", "cuda"]
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert painting.choose_device("auto") == "cpu"
    with pytest.raises(UsageError, match="no CUDA device"):
        painting.choose_device("cuda")
