from dataclasses import replace

import numpy as np
import pytest
from pictures import pooled_psnr
from scenes import random_frame

from gsseq.codec.gaussians import Gaussians, concatenate, empty_gaussians
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.projection import LOG_OPACITY, project
from gsseq.codec.rendering.psnr import HIGHEST_PSNR, squared_error
from gsseq.codec.rendering.renderer import Raster, render
from gsseq.codec.rendering.shares import CONTRAST, ENERGY, SHARES, shares_of
from gsseq.codec.rendering.views import default_views
from gsseq.codec.workers import Workers

CAMERA = replace(look_at((0.5, -0.7, -3), (0, 0, 0), (0, -1, 0), 75, 50, 60.0), fy=66.0, cx=33.0, cy=27.5)


def scene(count=400, sh_degree=2, seed=0):
    """Needles, discs and blobs: some opaque, some off screen and some behind the camera."""
    random = np.random.default_rng(seed)
    positions = random.normal(0, 1.5, (count, 3))
    # Sizes follow depth, or a few near Gaussians would hide the rest.
    log_depths = np.log(np.abs((positions - CAMERA.position) @ CAMERA.rotation[2]))
    return replace(
        random_frame(count, sh_degree, seed),
        positions=positions.astype(np.float32),
        scales=(log_depths[:, None] + random.uniform(-6, -1.5, (count, 3))).astype(np.float32),
        opacities=random.normal(2, 4, count).astype(np.float32),
    )


def shares(gaussians, camera):
    raster, table = Raster(project(gaussians, camera), camera), np.zeros((len(gaussians), len(SHARES)))
    table[raster.order] = shares_of(raster)[1]
    return table


def blending_weights(gaussians, camera):
    return shares(gaussians, camera)[:, ENERGY]


def every_pixel_against_every_gaussian(gaussians, camera, alpha_cap=0.999):
    projection = project(gaussians, camera)
    ys, xs = np.mgrid[: camera.height, : camera.width] + 0.5
    image, clear, weights = np.zeros((*xs.shape, 3)), np.ones(xs.shape), np.zeros(len(gaussians))
    for row in np.argsort(projection.depths, kind="stable"):
        (u, v), (xx, xy, yy) = projection.centres[row], projection.conics[row]
        power = (xx * (xs - u) ** 2 + yy * (ys - v) ** 2) / 2 + xy * (xs - u) * (ys - v)
        alpha = np.minimum(alpha_cap, np.exp(projection.table[row, LOG_OPACITY] - power) * (projection.depths[row] > 0))
        alpha[alpha < 1 / 255] = 0
        clear[clear * (1 - alpha) <= 1e-4] = 0
        image += (alpha * clear)[..., None] * projection.colours[row]
        weights[row] = np.sum((alpha * clear) ** 2)
        clear *= 1 - alpha
    return image, weights


@pytest.mark.parametrize(("count", "alpha_cap"), [(60, 0.999), (400, 0.99), (3000, 0.999)])
def test_picture_equals_plain_compositing(count, alpha_cap):
    gaussians = scene(count)
    expected, _ = every_pixel_against_every_gaussian(gaussians, CAMERA, alpha_cap)
    picture = render(gaussians, CAMERA, alpha_cap=alpha_cap)
    assert (picture.shape, picture.dtype) == ((50, 75, 3), np.float32)
    assert expected.mean() > 0.05
    assert np.sqrt(np.mean((picture - expected) ** 2)) < 1e-4


def test_weights_equal_plain_compositing():
    _, expected = every_pixel_against_every_gaussian(scene(), CAMERA)
    assert (expected > 1).sum() > 20
    np.testing.assert_allclose(blending_weights(scene(), CAMERA), expected, rtol=2e-3, atol=1e-4)


def test_job_count_changes_no_bit():
    gaussians = scene(40_000, 0)
    np.testing.assert_array_equal(render(gaussians, CAMERA, Workers(3)), render(gaussians, CAMERA))


def test_rows_that_are_not_finite_are_skipped():
    good, spoiled = scene(), []
    for column in range(6):
        for value in (np.nan, np.inf):
            arrays = [array.copy() for array in scene(20, seed=1).arrays()]
            arrays[column].reshape(20, -1)[:, 0] = np.nan if column == 3 else value
            spoiled.append(Gaussians(*arrays))
    spoiled.append(replace(scene(20), rotations=np.zeros((20, 4), np.float32)))
    mixed = concatenate([good, *spoiled])
    np.testing.assert_array_equal(render(mixed, CAMERA), render(good, CAMERA))
    assert not blending_weights(mixed, CAMERA)[len(good) :].any()


def test_extreme_finite_values_give_a_finite_picture():
    gaussians = scene(2000)
    scales = np.random.default_rng(0).uniform(-100, 100, (2000, 3)).astype(np.float32)
    for extreme in (replace(gaussians, scales=scales), replace(gaussians, scales=scales / 5)):
        assert np.isfinite(render(extreme, CAMERA)).all()
        assert np.isfinite(blending_weights(extreme, CAMERA)).all()


def test_two_scales_are_a_flat_gaussian():
    gaussians = scene()
    gaussians.scales[:, 2] = -np.inf
    flat = render(replace(gaussians, scales=gaussians.scales[:, :2].copy()), CAMERA)
    assert flat.any()
    np.testing.assert_allclose(flat, render(gaussians, CAMERA), atol=1e-6)


def test_empty_frame_is_black():
    empty = empty_gaussians(0, 1)
    assert not render(empty, CAMERA).any()
    assert blending_weights(empty, CAMERA).shape == (0,)
    assert len(default_views(empty, 3)) == 3


def test_scaled_camera_keeps_the_view():
    full, double = project(scene(), CAMERA), project(scene(), CAMERA.scaled(2))
    seen = double.depths > 0
    np.testing.assert_allclose(double.centres[seen], 2 * full.centres[seen], rtol=1e-5)


def test_psnr_pools_clamped_squared_error():
    black = np.zeros((4, 5, 3), np.float32)
    assert pooled_psnr([black, black], [black + 0.1, black]) == pytest.approx(20 + 10 * np.log10(2))
    assert pooled_psnr([black + 1], [black + 7]) == HIGHEST_PSNR
    red = black + np.float32([0.1, 0, 0])
    bt709 = 0.1 * np.array([0.2126, -0.114572, 0.5])
    assert squared_error(black, red).psnr_yuv == pytest.approx(-10 * np.log10(np.mean(bt709**2)), abs=1e-3)


def shell(count, radius, size, seed):
    gaussians = scene(count, 0, seed)
    positions = radius * gaussians.positions / np.linalg.norm(gaussians.positions, axis=1, keepdims=True)
    scales, opacities = np.full((count, 3), np.log(size), np.float32), np.full(count, 6, np.float32)
    return replace(gaussians, positions=positions, scales=scales, opacities=opacities)


def test_object_is_seen_from_outside_whatever_its_outliers():
    gaussians = concatenate([shell(2000, 1, 0.03, 0), shell(20, 1e6, 1, 1)])
    distances = [np.linalg.norm(camera.position) for camera in default_views(gaussians, 4)]
    assert min(distances) > 1
    assert max(distances) < 4


def test_room_is_seen_from_inside():
    room = concatenate([shell(700, 1, 0.12, 0), shell(1500, 0.3, 0.008, 1)])
    assert all(np.linalg.norm(camera.position) < 1 for camera in default_views(room, 4))


def test_sensitivities_predict_the_error_of_a_small_change():
    gaussians = replace(scene(60), opacities=np.full(60, -0.5, np.float32))
    geometry = shares(gaussians, CAMERA)[:, CONTRAST]
    for row in np.argsort(geometry)[-5:]:
        opacities = gaussians.opacities.copy()
        opacities[row] += 0.1
        log_change = np.diff(np.logaddexp(0, -np.array([opacities[row], gaussians.opacities[row]]))).item()
        difference = render(replace(gaussians, opacities=opacities), CAMERA) - render(gaussians, CAMERA)
        assert np.square(difference).sum() == pytest.approx(geometry[row] * log_change**2, rel=0.2)
