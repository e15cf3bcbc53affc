import math
from dataclasses import replace

import pytest
from pictures import pooled_psnr
from scenes import random_frame, tracked_frames
from streams import decoded, encoded

from gsseq.codec import InputError
from gsseq.codec.encoding import rate_control
from gsseq.codec.encoding.search import search
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.renderer import render
from gsseq.codec.rendering.views import default_views

FRAMES = tracked_frames(6, 1500)


@pytest.mark.parametrize("target", [0.1, 3.0, 40.0])
def test_the_search_closes_in_on_a_bent_curve(target):
    tried = search(lambda quality: math.log((quality - 0.9) ** 2 / target), 0.02, 5, 0.35, 9)
    assert min(map(abs, tried.values())) <= 0.02


def test_the_search_stops_at_the_end_of_the_range():
    assert list(search(lambda quality: quality - 20, 0.1, 5, 1, 9)) == [5, 9]


@pytest.mark.parametrize("sample_frames", [2, 90])
def test_size_lands_just_below_its_target(monkeypatch, sample_frames):
    monkeypatch.setattr(rate_control, "_SAMPLE_FRAMES", sample_frames)
    target = len(encoded(FRAMES, gof=2, quality=2.7))
    stream = encoded(FRAMES, gof=2, size=target)
    assert 0.95 * target <= len(stream) <= target
    assert len(decoded(stream)) == 6


def test_a_size_out_of_reach_is_an_error_below_and_a_notice_above():
    with pytest.raises(InputError, match="quality 1 takes"):
        encoded(FRAMES, size=200)
    notices = []
    stream = encoded(FRAMES, size=10**9, notify=notices.append)
    assert len(stream) == pytest.approx(len(encoded(FRAMES, quality=9)), rel=0.05)
    assert "closest to --size is quality 9" in notices[-1]


def test_psnr_lands_near_its_target():
    cameras = [camera.scaled(0.25) for camera in default_views(FRAMES[0], 3)]

    def psnr(**options):
        pair = FRAMES, decoded(encoded(FRAMES, cameras=cameras, **options))
        return pooled_psnr(*([render(frame, camera) for frame in frames for camera in cameras] for frames in pair))

    target = psnr(quality=2.7)
    assert psnr(psnr=target) == pytest.approx(target, abs=0.5)


def test_psnr_is_refused_if_the_cameras_see_nothing():
    with pytest.raises(InputError, match="every render is black"):
        encoded(FRAMES, psnr=40, cameras=[look_at((0, 0, -4), (0, 0, -5), (0, -1, 0), 64, 64, 100.0)])


def test_psnr_finds_a_scene_that_starts_empty():
    frame, notices = random_frame(100, name="1.ply"), []
    encoded([random_frame(0), replace(frame, positions=frame.positions + 1000)], psnr=45, notify=notices.append)
    assert float(notices[-1].split(" dB")[0].split()[-1]) == pytest.approx(45, abs=2)
