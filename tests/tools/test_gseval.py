import json
import re
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import zstandard
from pictures import pooled_psnr
from PIL import Image
from scenes import shuffled, write_frames

from gsseq.codec import decode, encode
from gsseq.codec.formats.spz.writer import Precision, pack_spz
from gsseq.codec.rendering.renderer import render
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation import extras
from gsseq.tools.evaluation.round_trip import Cost, RoundTrip
from gsseq.tools.evaluation.sample import sample_cameras, sample_frames
from gsseq.tools.evaluation.sequences import open_sequence
from gsseq.tools.evaluation.shots import plan_shots
from gsseq.tools.gseval import gseval

VIEWS = "--cameras in/cameras.json --scale 0.12"
FRAMES = list(sample_frames(frames=4, gaussians=800))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs gseval in a folder that has FRAMES in `in`."""
    monkeypatch.chdir(tmp_path)

    def run(line, expected=0):
        code, captured = exit_code(gseval, line.split()), capsys.readouterr()
        assert code == expected, captured.err
        return (json.loads(captured.out) if "--json" in line else captured.out), captured.err

    run("sample in --frames 4 --gaussians 800")
    return run


def tinted(frame, amount):
    return replace(frame, sh_dc=frame.sh_dc + np.float32(amount))


def test_compare_pools_every_view_of_a_stream(run, tmp_path):
    encode("in", "seq.bin", codec="spz", gof=3)
    result, _ = run(f"compare in seq.bin {VIEWS} --json")
    cameras = [camera.scaled(0.12) for camera in sample_cameras()]
    pictures = ([render(frame, view) for frame in frames for view in cameras] for frames in (FRAMES, decode("seq.bin")))
    assert result["psnr_rgb"] == pytest.approx(pooled_psnr(*pictures))
    assert result["accepted"]
    assert 0.9 < result["ssim"] < 1
    assert [frame["name"] for frame in result["per_frame"]] == [frame.name for frame in FRAMES]
    assert result["attribute_errors"] is None
    assert f"{result['psnr_rgb']:.2f} dB" in run(f"compare in seq.bin {VIEWS}")[0]
    part, _ = run(f"compare in seq.bin {VIEWS} --json --max-frames 2 --jobs 1")
    assert part["per_frame"] == [frame | {"flicker": None} for frame in result["per_frame"][::3]]
    assert not part["accepted"]


def test_kept_order_adds_attribute_errors(run):
    encode("in", "seq.bin", codec="spz", quality=5, keep_order=True)
    errors = run(f"compare in seq.bin {VIEWS} --json")[0]["attribute_errors"]
    assert 0 < errors["positions"]["rms"] < errors["positions"]["largest"] < 0.01
    assert "degrees" in run(f"compare in seq.bin {VIEWS}")[0]


def test_row_order_does_not_matter_and_chosen_views_are_announced(run, tmp_path):
    write_frames(map(shuffled, FRAMES), tmp_path / "out")
    result, notices = run("compare in out --scale 0.1 --json")
    assert result["psnr_rgb"] > 100
    assert "views chosen to suit" in notices


@pytest.mark.parametrize(
    ("tints", "check"),
    [
        ((0.01, 0.01, None, 0.01), "all_frames_scored"),
        ((3, 3, 3, 3), "psnr_at_least_15_db"),
        ((0.01, 0.01, 0.3, 0.01), "damage_is_spread"),
    ],
)
def test_each_acceptance_check_can_fail(run, tmp_path, tints, check):
    write_frames([tinted(frame, tint) for frame, tint in zip(FRAMES, tints, strict=True) if tint], tmp_path / "out")
    result, message = run(f"compare in out {VIEWS} --json", 1)
    assert [name for name, passed in result["checks"].items() if not passed] == [check]
    assert "not accepted" in message


def test_covered_psnr_and_the_worst_frame(run, tmp_path):
    outputs = [tinted(frame, tint) for frame, tint in zip(FRAMES, (0.02, 0.02, 0.04, 0.02), strict=True)]
    write_frames(outputs, tmp_path / "out")
    result, _ = run(f"compare in out {VIEWS} --json")
    inputs, outputs = (
        np.clip([[render(frame, view.scaled(0.12)) for view in sample_cameras()] for frame in frames], 0, 1)
        for frames in (FRAMES, outputs)
    )
    errors = np.square(inputs - outputs, dtype=float).reshape(4, -1).sum(axis=1)
    covered = 3 * (inputs.max(axis=-1) > 1 / 255).reshape(4, -1).sum(axis=1)
    each = -10 * np.log10(errors / covered)
    assert [frame["psnr_covered"] for frame in result["per_frame"]] == pytest.approx(each)
    assert result["psnr_covered"] == pytest.approx(-10 * np.log10(errors.sum() / covered.sum()))
    assert result["psnr_covered"] < result["psnr_rgb"] - 0.5
    assert (result["worst_frame"], result["worst_frame_psnr_covered"]) == (2, pytest.approx(each[2]))
    assert re.search(rf"worst frame, sample_0002.ply +{each[2]:.2f} dB", run(f"compare in out {VIEWS}")[0])


def test_a_frame_that_shows_nothing_is_not_the_worst(run, tmp_path):
    frames = [replace(FRAMES[0], opacities=FRAMES[0].opacities - 50), *FRAMES[1:]]
    write_frames(frames, tmp_path / "in")
    write_frames([tinted(frame, 0.02) for frame in frames], tmp_path / "out")
    result, _ = run(f"compare in out {VIEWS} --json")
    assert result["per_frame"][0]["psnr_covered"] is None
    assert result["worst_frame"] > 0


def test_popping_gaussians_flicker_and_missing_ones_do_not(run, tmp_path):
    results = {}
    for name, seeds in {"steady": (0, 0, 0, 0), "popping": (0, 1, 2, 3)}.items():
        rows = [np.random.default_rng(seed).permutation(800)[:720] for seed in seeds]
        pruned = [frame.take(kept).with_sh_degree(0) for frame, kept in zip(FRAMES, rows, strict=True)]
        write_frames(
            [replace(frame, **vars(kept)) for frame, kept in zip(FRAMES, pruned, strict=True)], tmp_path / name
        )
        results[name], _ = run(f"compare in {name} {VIEWS} --json")
    steady, popping = results.values()
    assert steady["gaussians_kept"] == popping["gaussians_kept"] == 0.9
    assert steady["psnr_covered"] == pytest.approx(popping["psnr_covered"], abs=2)
    assert popping["flicker"] > 5 * steady["flicker"]
    assert [frame["flicker"] is None for frame in popping["per_frame"]] == [True, False, False, False]


@pytest.mark.parametrize(
    ("subset", "flicker"),
    [("", 0), ("--max-views 2 --fixed-views", 0), ("--max-views 2", None), ("--max-frames 2", None)],
)
def test_flicker_needs_successive_frames_from_the_same_cameras(run, subset, flicker):
    assert run(f"compare in in {VIEWS} {subset} --json")[0]["flicker"] == flicker


@pytest.fixture
def turned(run):
    """An archive of SPZ files that name no axes, and a stream of them as --spz-axes rub reads them."""
    with zipfile.ZipFile("take.zip", "w") as archive:
        for number, frame in enumerate(FRAMES[:2]):
            archive.writestr(f"{number}.spz", pack_spz(frame, Precision(12)))
    encode("take.zip", "turned.bin", codec="spz", quality=5, spz_axes="rub")


def test_inputs_are_read_as_gsenc_reads_them(run, turned):
    assert run(f"compare take.zip turned.bin {VIEWS} --spz-axes rub --json")[0]["psnr_covered"] > 40
    assert run(f"compare take.zip turned.bin {VIEWS} --json", 1)[0]["psnr_covered"] < 15


def test_a_sweep_hands_its_way_of_reading_to_gsenc(run, turned, tmp_path, monkeypatch):
    monkeypatch.setattr(RoundTrip, "warm_up", lambda trip, options: None)
    run(f"sweep take.zip -o out {VIEWS} --spz-axes rub --codec spz --quality 5 --gof 30 --similarity-frames 0")
    (point,) = json.loads((tmp_path / "out" / "results.json").read_text())["points"]
    assert point["stream_bytes"] == (tmp_path / "turned.bin").stat().st_size
    assert point["psnr_covered"] > 40


def test_cameras_that_see_nothing_are_refused(run, tmp_path):
    cameras = json.loads((tmp_path / "in" / "cameras.json").read_text())
    (tmp_path / "far.json").write_text(json.dumps([cameras[0] | {"position": [0, 0, 1000]}]))
    assert "every render is black" in run("compare in in --cameras far.json", 1)[1]


def test_subset_of_views_shifts_from_frame_to_frame():
    assert plan_shots(30, "abcdef", 3, 2) == {0: ["a", "d"], 14: ["b", "e"], 29: ["c", "f"]}


def test_render_pictures(run, tmp_path):
    run(f"render in -o pictures --frames 1:3 --view 2 {VIEWS}")
    assert sorted(path.name for path in (tmp_path / "pictures").iterdir()) == ["frame_0001.png", "frame_0002.png"]
    expected = render(FRAMES[2], sample_cameras()[2].scaled(0.12)).clip(0, 1) * 255
    np.testing.assert_allclose(Image.open("pictures/frame_0002.png"), expected, atol=0.51)


def test_render_side_by_side(run, tmp_path):
    av = pytest.importorskip("av")
    write_frames([tinted(frame, 0.1) for frame in FRAMES], tmp_path / "out")
    run(f"render in out -o one.png --amplify 5 {VIEWS}")
    original, output, difference = np.split(np.array(Image.open("one.png"), float)[30:], 3, axis=1)
    assert difference.max() > 20
    np.testing.assert_allclose(difference, 5 * (output - original), atol=6)
    run(f"render in out -o film.mp4 --fps 25 {VIEWS}")
    with av.open("film.mp4") as film:
        assert [(frame.width, frame.height, frame.time) for frame in film.decode(video=0)] == [
            (232, 58, number / 25) for number in range(4)
        ]


def test_similarity_with_a_heat_map(run):
    result, _ = run("similarity in -o map.png --json")
    assert result["main_text"]["rho"] > 1
    assert np.shape(result["appendix"]["similarity"]) == (4, 4)
    assert 0.3 < result["shared_voxels"] < 0.7
    assert Image.open("map.png").width > 500
    assert f"{result['rho']:.3f}" in run("similarity in")[0]


def test_bench(run, tmp_path):
    result, _ = run("bench in --codec spz --repeat 1 --json")
    reading, zstd, ours, *peers = result["timings"]
    files = [path.read_bytes() for path in (tmp_path / "in").glob("*.ply")]
    encode("in", "seq.bin", codec="spz")
    assert reading["bytes"] == sum(map(len, files))
    assert zstd["bytes"] == sum(len(zstandard.compress(data, 3)) for data in files)
    assert ours["bytes"] == (tmp_path / "seq.bin").stat().st_size
    assert ours["decode_times_zstd"] == ours["decode_seconds"] / zstd["decode_seconds"]
    assert len(peers) == sum(bool(shutil.which(name)) for name in ("splat4d", "splat-transform"))


def test_bench_scaling_divides_each_trial_by_its_own_baseline(run, monkeypatch):
    def pretend(trip, source, options):
        frames = list(open_sequence(source).frames(range(len(open_sequence(source)))))
        seconds = len(frames) * len(frames[0]) ** 2 / trip.jobs
        trip.stream.write_bytes(b"stream")
        return Cost(seconds, 1, len(frames), 2 * seconds, 1, 1, len(frames[0]))

    monkeypatch.setattr(RoundTrip, "warm_up", lambda trip, options: trip.stream.parent.mkdir(exist_ok=True))
    monkeypatch.setattr(RoundTrip, "run", pretend)
    line = "bench in --tile 2 --jobs 3 --repeat 1 --no-peers --scaling jobs --scaling frames --scaling gaussians"
    result, _ = run(f"{line} --json")
    assert result["timings"][2]["decode_peak_memory"] == 1600
    assert [list(row.values()) for row in result["scaling"]] == [
        ["chain", "one job in place of two", 2, 1, 2, 1],
        ["chain", "10 times the frames", pytest.approx(10), 10, pytest.approx(10), 1],
        ["chain", "10 times the Gaussians", pytest.approx(100), 1, pytest.approx(100), 10],
    ]
    assert re.search(r"10 times the frames +10.00 +10.00 +10.00 +1.00", run(line)[0])


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("compare in missing", 1, "missing: no such file"),
        ("compare in/sample_0000.ply in --scale 0.1", 1, "its 4 frames are not among the 1"),
        ("compare in in --cameras in/sample_0000.ply", 1, "not a camera file"),
        ("compare in in --scale nan", 2, "not a number"),
        (f"render in -o x.mov {VIEWS}", 2, "an .mp4 file"),
        (f"render in -o x --view 6 {VIEWS}", 2, "below 6"),
        (f"render in -o x --frames 9: {VIEWS}", 2, "none of its 4 frames"),
        ("similarity in -o map.doc", 2, ".png"),
        ("sweep in -o x --codec spz --anchor y", 2, "spz, GoF 30"),
        ("compare in", 2, "give B, or --photos"),
        ("compare in in --lpips", 2, "needs --photos"),
        ("compare in --photos in", 2, "needs the --cameras"),
        ("results in -o x", 1, "has no subfolders"),
        ("results . -o x", 2, "lies among the takes"),
        ("results . -o ../x --page in/cameras.json", 2, "an .md file"),
        ("results . -o ../x --skip nope", 2, "no codec 'nope'"),
        ("sample", 2, "one folder"),
    ],
)
def test_bad_request_gives_one_line(run, tmp_path, line, code, cause):
    assert cause in run(line, code)[1].splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    assert ".[eval]" in run("sweep in -o x", 1)[1]
    assert ".[video]" in run(f"render in -o x.mp4 {VIEWS}", 1)[1]
