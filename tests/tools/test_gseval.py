import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import zstandard
from pictures import pooled_psnr
from PIL import Image
from scenes import shuffled, write_frames

from gsseq.codec import decode, encode
from gsseq.codec.rendering.renderer import render
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation import extras
from gsseq.tools.evaluation.sample import sample_cameras, sample_frames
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
    assert part["per_frame"] == result["per_frame"][::3]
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
    assert "views were chosen" in notices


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
