import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hard_takes import named
from pictures import pooled_psnr
from scenes import random_frame, shuffled, tracked_frames, untracked_frames
from streams import assert_same_frames, decoded, encoded, units_of

from gsseq.bitstream.units import UnitType
from gsseq.codec import InputError, describe
from gsseq.codec.gaussians import concatenate
from gsseq.codec.payloads.chain.encoding import preparation, spans
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.renderer import render

CAMERAS = [look_at(eye, (0, 0, 0), (0, -1, 0), 160, 160, 200.0) for eye in [(0, 0, -4), (4, 1, 0), (-2, 2, 3)]]


def psnr(frames, results, cameras=CAMERAS):
    return pooled_psnr(*([render(frame, camera) for frame in each for camera in cameras] for each in (frames, results)))


def frame_types(stream):
    return describe(io.BytesIO(stream))["frame_types"]


def drifting_frames(frames, count=1500, replaced=0):
    """Every attribute takes a random walk, and in each frame the oldest rows give way to new ones."""
    rng, result = np.random.default_rng(1), [random_frame(count)]
    for t in range(1, frames):
        arrays = zip(result[-1].arrays(), (0.002, 0.01, 0.01, 0.03, 0.01, 0.002), strict=True)
        moved = type(result[0])(*(old + rng.normal(0, size, old.shape).astype(np.float32) for old, size in arrays))
        result.append(concatenate([moved.take(np.arange(replaced, count)), random_frame(replaced, seed=t)]))
    return named(result)


def test_rate_and_quality_rise_together():
    frames = drifting_frames(4)
    streams = [encoded(frames, quality=quality) for quality in (1, 3, 5, 5.5, 7, 9)]
    scores = [psnr(frames, decoded(stream)) for stream in streams]
    assert all(len(low) < len(high) for low, high in pairwise(streams))
    assert scores == sorted(scores)
    assert 28 < scores[0] < 40 < scores[2] < 54 < scores[-1]


def test_links_need_neither_row_order_nor_quaternion_signs():
    frames, rng = tracked_frames(8, 2000), np.random.default_rng(0)
    signs = rng.choice(np.float32([-1, 1]), (8, 2000, 1))
    disguised = [shuffled(replace(each, rotations=each.rotations * signs[t]), t) for t, each in enumerate(frames)]
    plain, stream = encoded(frames), encoded(disguised)
    assert len(plain) < 0.2 * len(encoded(frames, gof=1))
    assert len(stream) < 1.03 * len(plain)
    assert psnr(frames, decoded(stream)) > 42


def test_births_and_deaths_keep_each_gaussian_in_its_frames():
    frames = drifting_frames(7, replaced=100)
    stream = encoded(frames, quality=8, keep_order=True, slice_size=600)
    assert frame_types(stream) == "IBBBBBP"
    for result, frame in zip(decoded(stream), frames, strict=True):
        assert np.abs(result.positions - frame.positions).max() < 0.03
        assert np.abs(result.sh_dc - frame.sh_dc).mean() < 0.02


def test_a_scene_cut_starts_a_new_run_and_costs_no_more_than_a_new_gof():
    frames = named(tracked_frames(3, 1000) + tracked_frames(3, 900, seed=1))
    stream = encoded(frames)
    assert frame_types(stream) == "IBPIBP"
    assert len(stream) <= 1.01 * len(encoded(frames, gof=3)), "a GoF of its own gets more views"
    assert psnr(frames, decoded(stream)) > 42


def test_unrelated_frames_cost_no_more_than_alone():
    frames = untracked_frames((800, 700, 900))
    assert len(encoded(frames)) <= 1.01 * len(encoded(frames, gof=1)), "alone, each is seen from more views"


def test_errors_do_not_grow_along_a_gof_of_several_spans():
    frames = drifting_frames(70, 800)
    stream = encoded(frames, gof=70)
    results = decoded(stream)
    assert frame_types(stream).count("P") == 3
    assert psnr(frames[-8:], results[-8:]) > psnr(frames[:32:3], results[:32:3]) - 1.5
    assert_same_frames(decoded(stream, range(40, 42)), results[40:42])


def test_a_span_ends_when_its_frames_fill_the_memory_set_aside(monkeypatch):
    frames = drifting_frames(7, 500)
    monkeypatch.setattr(spans, "_MOST_BYTES", 3 * sum(array.nbytes for array in frames[0].arrays()))
    stream = encoded(frames)
    assert frame_types(stream) == "IBPBPBP"
    assert psnr(frames, decoded(stream)) > 42


def test_what_stands_still_is_free_and_does_not_flicker():
    frames = named([random_frame(1000)] * 10)
    stream = encoded(frames)
    first, *others = decoded(stream)
    assert len(stream) < len(encoded(frames[:1])) + 200
    assert all(ours is theirs for frame in others for ours, theirs in zip(frame.arrays(), first.arrays(), strict=True))


@pytest.mark.parametrize(("factor", "shift"), [(100, 0), (0.001, 0), (1, 300)])
def test_the_scenes_units_and_place_do_not_matter(factor, shift):
    def moved(frames, factor, shift):
        return [
            replace(each, positions=each.positions * factor + shift, scales=each.scales + float(np.log(factor)))
            for each in frames
        ]

    frames = drifting_frames(3)
    plain, stream = encoded(frames), encoded(moved(frames, factor, shift))
    assert len(stream) == pytest.approx(len(plain), rel=0.04), "the check lets the PSNR miss by 0.4 dB"
    restored = moved(decoded(stream), 1 / factor, -shift / factor)
    assert psnr(frames, restored) == pytest.approx(psnr(frames, decoded(plain)), abs=0.5)


def test_a_far_outlier_comes_back_and_spoils_nothing():
    frames, outlier = drifting_frames(3), replace(random_frame(1), positions=np.float32([[1e6, 0, 0]]))
    plain, stream = encoded(frames), encoded(named([concatenate([frame, outlier]) for frame in frames]))
    results = decoded(stream)
    assert len(stream) == pytest.approx(len(plain), rel=0.02)
    assert psnr(frames, results) == pytest.approx(psnr(frames, decoded(plain)), abs=0.5)
    assert [frame.positions.max() for frame in results] == [1e6] * 3


@pytest.mark.parametrize("count", [100, 12_000])
def test_rows_of_zeros_do_not_coarsen_the_scene(count):
    frame, zeros = random_frame(1000), random_frame(count)
    for array in zeros.arrays():
        array[:] = 0
    (result,) = decoded(encoded([concatenate([frame, zeros])], keep_order=True))
    assert psnr([frame], [result.take(np.arange(1000))]) > psnr([frame], decoded(encoded([frame]))) - 3


def test_points_that_move_by_millions_of_steps():
    points = replace(random_frame(400), scales=np.full((400, 3), -50, np.float32))
    frames = named([replace(points, positions=points.positions + np.float32([0.003 * t, 0, 0])) for t in range(5)])
    results = decoded(encoded(frames, quality=1, slice_size=37, keep_order=True))
    assert np.abs(results[2].positions - frames[2].positions).max() < 0.004, "two pixels"


def test_coincident_gaussians_are_all_kept_and_sliced():
    frames = [replace(frame, positions=np.ones_like(frame.positions)) for frame in tracked_frames(3, 3000)]
    stream = encoded(frames, keep_order=True, slice_size=500)
    assert sum(unit.type == UnitType.SLICE for unit in units_of(stream)) == 6
    for result, frame in zip(decoded(stream), frames, strict=True):
        assert np.abs(result.positions - 1).max() < 0.03
        assert np.abs(result.sh_dc - frame.sh_dc).mean() < 0.1


def test_cameras_move_bits_to_what_they_see():
    frames, cameras = [random_frame(3000)], [look_at((0.5, 0.5, -2), (0.5, 0.5, 0), (0, -1, 0), 160, 160, 400.0)]
    blind = encoded(frames)
    guided = encoded(frames, cameras=cameras, size=len(blind))
    assert psnr(frames, decoded(guided), cameras) > psnr(frames, decoded(blind), cameras) + 3


def test_cameras_that_see_nothing_are_reported_and_do_no_harm():
    frames, away = tracked_frames(2, 500), look_at((0, 0, -4), (0, 0, -5), (0, -1, 0), 64, 64, 100.0)
    notices = []
    encoded(frames, cameras=[away, CAMERAS[0]], notify=notices.append)
    assert not any("see nothing" in notice for notice in notices)
    assert psnr(frames, decoded(encoded(frames, cameras=[away], gof=1, notify=notices.append))) > 42
    assert sum("frame_0000.ply: the cameras see nothing" in notice for notice in notices) == 1


def test_a_slice_beyond_the_format_is_refused(monkeypatch):
    monkeypatch.setattr(preparation, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="--codec gpcc"):
        encoded([random_frame(101)])


@pytest.mark.parametrize("cameras", [None, CAMERAS])
def test_a_distant_sky_does_not_coarsen_the_scene(cameras):
    frame, sky = random_frame(2000), random_frame(60, seed=1)
    directions = sky.positions / np.linalg.norm(sky.positions, axis=1, keepdims=True)
    both = concatenate([frame, replace(sky, positions=100 * directions, scales=sky.scales + 5.5)])
    (result,) = decoded(encoded([both], keep_order=True, cameras=cameras))
    alone = psnr([frame], decoded(encoded([frame], cameras=cameras)))
    assert psnr([frame], [result.take(np.arange(2000))]) > alone - 2.5
    assert psnr([both], [result]) > alone - 3
