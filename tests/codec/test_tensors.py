import sys
from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame
from splat_files import assert_close

from gsseq.bitstream.errors import InputError, MissingExtraError
from gsseq.codec.tensors import from_tensors, to_tensors


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(MissingExtraError, match="gpu"):
        to_tensors(random_frame())


@pytest.mark.parametrize(("count", "sh_degree"), [(30, 0), (30, 3), (1, 4), (0, 0)])
def test_round_trip_shares_no_memory(torch, count, sh_degree):
    frame = random_frame(count, sh_degree)
    tensors = to_tensors(frame)
    assert tensors["colors"].shape == (count, (sh_degree + 1) ** 2, 3)
    np.testing.assert_allclose(tensors["scales"], np.exp(frame.scales), rtol=1e-6)
    result = from_tensors(**tensors, name="a.ply")
    tensors["means"] += 1
    assert (result.name, len(result)) == ("a.ply", count)
    if count:
        assert_close(result, random_frame(count, sh_degree))
        assert_close(result, frame)


def test_the_keys_are_arguments_of_gsplat(torch):
    gsplat = pytest.importorskip("gsplat")
    assert set(to_tensors(random_frame())) <= set(gsplat.rasterization.__annotations__)


def test_a_trainers_parameters(torch):
    tensors = to_tensors(random_frame(5, 3))
    tensors |= {"sh_degree": 1, "opacities": torch.ones(5, 1), "scales": torch.zeros(5, 3)}
    tensors["means"] = tensors["means"].bfloat16().requires_grad_()
    frame = from_tensors(**tensors)
    assert np.array_equal(frame.sh_rest, random_frame(5, 3).sh_rest[:, :3])
    assert all(np.isfinite(array).all() and array.dtype == np.float32 for array in frame.arrays())


def test_plain_colours(torch):
    frame = from_tensors(**to_tensors(random_frame(5)) | {"colors": torch.ones(5, 3), "sh_degree": None})
    np.testing.assert_allclose(frame.sh_dc, np.pi**0.5, rtol=1e-6)


def test_flat_gaussians_get_a_thin_third_scale(torch):
    frame = random_frame(5)
    scales = to_tensors(replace(frame, scales=frame.scales[:, :2]))["scales"]
    assert (scales[:, 2:] < scales[:, :2] / 10).all()


def test_mistakes_are_named(torch):
    tensors = to_tensors(random_frame(5))
    mistakes = {
        "must be activated": {"scales": tensors["scales"].log()},
        r"quats has shape \(4, 4\)": {"quats": tensors["quats"][:4]},
        "4 SH coefficients": {"sh_degree": 2},
    }
    for message, change in mistakes.items():
        with pytest.raises(InputError, match=message):
            from_tensors(**tensors | change)
