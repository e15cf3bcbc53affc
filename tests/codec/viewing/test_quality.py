import io
import json
from dataclasses import replace

import numpy as np
import pytest
from hard_takes import AROUND, ball, covered_psnr, errors, fading, flash, giants, named
from streams import decoded, encoded

from gsseq.codec import Reader, UsageError, encode
from gsseq.codec.gaussians import concatenate
from gsseq.codec.payloads.chain.encoding import forecast, spans
from gsseq.codec.rendering import renderer
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.viewing import check


@pytest.mark.parametrize("quality", [2, 6])
@pytest.mark.parametrize("take", [fading, flash, giants])
def test_a_quality_means_the_same_on_hard_takes_and_in_every_frame(take, quality):
    frames, file = take(), io.BytesIO()
    summary, aim = encode(frames, file, quality=quality), 28 + 3.6 * quality
    results = decoded(file.getvalue())
    assert summary.psnr == pytest.approx(aim, abs=1.5)
    assert covered_psnr(frames, results) == pytest.approx(aim, abs=3)
    assert min(error.psnr_covered for error in errors(frames, results)) > aim - 5


@pytest.mark.parametrize("take", [fading, flash])
def test_fast_renders_nothing_and_survives_fades(take, monkeypatch):
    frames, file = take(), io.BytesIO()
    with monkeypatch.context() as patch:
        patch.setattr(renderer.Raster, "__init__", lambda *_: pytest.fail("it rendered"))
        assert encode(frames, file, effort="fast").psnr is None
    assert min(error.psnr_covered for error in errors(frames, decoded(file.getvalue()))) > 38


def test_a_thing_that_shows_for_one_frame_gets_its_bits_without_a_check():
    frames = flash()
    scores = [error.psnr_covered for error in errors(frames, decoded(encoded(frames, effort="fast")))]
    assert scores[5] > np.median(scores) - 2.5


def test_views_follow_a_subject_that_walks_away():
    base = ball()
    frames = named(replace(base, positions=base.positions + np.float32([0, 0, t * t / 8])) for t in range(16))
    last = decoded(encoded(frames))[-1]
    beside = [replace(camera, position=camera.position + np.array([0, 0, 15 * 15 / 8])) for camera in AROUND]
    assert covered_psnr(frames[-1:], [last], beside) > 42


def test_a_near_subject_is_not_lost_under_a_far_sky_of_more_gaussians():
    subject, sky = ball(2000), ball(5000, 1, 150.0, (0, 0, 500))
    (result,) = decoded(encoded([concatenate([subject, sky])], keep_order=True))
    assert covered_psnr([subject], [result.take(np.arange(2000))]) > 40


def test_what_is_hidden_takes_few_bits():
    outer, inner = ball(4000), ball(4000, 1, 0.6)
    outer = replace(outer, opacities=outer.opacities + 6, scales=outer.scales + np.float32(0.3))
    aside = replace(inner, positions=inner.positions + np.float32([1.7, 0, 0]))
    alone, hidden, shown = (len(encoded([concatenate([outer, *more])])) for more in ([], [inner], [aside]))
    assert hidden - alone < 0.8 * (shown - alone)


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_gaussians_that_a_trainer_has_shrunk_away_do_not_set_the_steps_of_the_rest(effort):
    whole = ball(4000)
    shrunk = replace(whole, scales=whole.scales - np.float32(14) * (np.arange(4000) % 5 == 0)[:, None])
    streams = [encoded([frame], effort=effort) for frame in (whole, shrunk)]
    assert len(streams[1]) < 1.15 * len(streams[0])
    assert covered_psnr([shrunk], decoded(streams[1])) > covered_psnr([whole], decoded(streams[0])) - 1.5


def test_a_value_that_only_flickers_is_coded_once_as_its_mean():
    base, rng = ball(), np.random.default_rng(0)
    noises = rng.normal(0, 0.005, (16, *base.sh_dc.shape)).astype(np.float32)
    results = decoded(encoded(named(replace(base, sh_dc=base.sh_dc + noise) for noise in noises), keep_order=True))
    assert np.std(results[0].sh_dc - results[9].sh_dc) < 0.3 * np.std(noises[0] - noises[9])
    assert np.mean((results[0].sh_dc - base.sh_dc) * noises[0]) < 0.3 * np.mean(noises[0] ** 2)


@pytest.mark.parametrize("drift", [0, 1e-4])
def test_a_steady_value_is_as_fine_in_short_spans_as_in_a_long_one(drift, monkeypatch):
    """It is seen in every frame of the GoF, however few of them the encoder holds."""
    base, rng = ball(), np.random.default_rng(0)
    shakes = rng.normal(0, 0.01, (25, *base.positions.shape)).astype(np.float32)
    frames = named(
        replace(base, positions=base.positions + shake, sh_dc=base.sh_dc + np.float32(drift * t))
        for t, shake in enumerate(shakes)
    )

    def colour_error():
        return np.std(decoded(encoded(frames, keep_order=True, effort="fast"))[0].sh_dc - base.sh_dc)

    in_one = colour_error()
    monkeypatch.setattr(spans, "MAX_SPAN", 2)
    assert colour_error() == pytest.approx(in_one, rel=0.3)


def test_a_frame_that_stays_far_below_the_others_is_named(monkeypatch):
    honest, notices = check.Check.errors, []

    def with_a_bad_frame(self, frame_at):
        found = honest(self, frame_at)
        return found | {2: replace(found[2], rgb=found[2].rgb + 1e-3 * found[2].covered)}

    monkeypatch.setattr(check.Check, "errors", with_a_bad_frame)
    encoded(named([ball(500)] * 5), notify=notices.append)
    assert "far below the others in PSNR: frame_0002.ply by" in notices[-1]


def test_the_check_corrects_a_model_that_is_far_off(monkeypatch):
    frames, honest = [ball()], forecast._losses
    monkeypatch.setattr(forecast, "_losses", lambda *arguments: honest(*arguments) / 8)
    assert covered_psnr(frames, decoded(encoded(frames))) == pytest.approx(46, abs=1.5)


def test_the_stream_opens_on_a_view_of_the_scene_unless_the_user_gives_one():
    frames = [ball(centre=(50, 0, 7))]
    with Reader(io.BytesIO(encoded(frames))) as reader:
        view = json.loads(reader.metadata["view"])
    focal = 32 / np.tan(np.radians(view["fov_y"] / 2))
    picture = renderer.render(frames[0], look_at(view["position"], view["target"], view["up"], 64, 64, focal))
    assert 0.4 < (picture.max(axis=2) > 0.2).mean() < 0.98
    with Reader(io.BytesIO(encoded(frames, metadata={"view": "mine"}))) as reader:
        assert reader.metadata["view"] == "mine"


@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_the_job_count_changes_no_byte(effort):
    frames = fading(4)
    assert encoded(frames, effort=effort, jobs=1, slice_size=2500) == encoded(
        frames, effort=effort, jobs=3, slice_size=2500
    )


def test_an_unknown_effort_is_refused():
    with pytest.raises(UsageError, match="fast, normal, best"):
        encoded([ball(10)], effort="slow")
