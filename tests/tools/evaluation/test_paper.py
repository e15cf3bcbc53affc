import json
from dataclasses import replace

import pytest

from gsseq.codec import decode, describe, encode
from gsseq.tools import gsenc
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.paper.plan import PATTERNS, STATIC_CODECS, TRACKED, dgpcc, paper_curves
from gsseq.tools.evaluation.paper.plot import codecs_figure
from gsseq.tools.evaluation.paper.tables import paper_tables
from gsseq.tools.evaluation.round_trip import Cost, RoundTrip
from gsseq.tools.evaluation.sample import write_sample
from gsseq.tools.evaluation.sweep.plan import CurvePlan
from gsseq.tools.evaluation.sweep.results import Point, Results
from gsseq.tools.evaluation.sweep.runner import run_sweep
from gsseq.tools.evaluation.sweep.subject import SweepSettings
from gsseq.tools.gseval import gseval


def planned_results(pattern):
    """Every planned point, at a rate that falls with the GoF length; separate I-frames cost a quarter more."""
    blank, points = dict.fromkeys(Point.__dataclass_fields__, 0), []
    for curve in paper_curves(pattern):
        for quality in curve.qualities:
            size = 30_000 * quality / curve.gof * (1.25 if "--separate-intra" in curve.spec.options else 1)
            names = {"sequence": pattern, "codec": curve.spec.label, "gof": curve.gof, "quality": quality}
            rates = {"stream_bytes": size, "bytes_per_frame": size, "bits_per_gaussian": size / 100}
            points.append(Point(**blank | names | rates | {"psnr_rgb": 30 + quality, "bytes": {"frame_index": 200}}))
    return Results(points)


def test_the_plan_fills_every_table_and_the_plot():
    results = {pattern: planned_results(pattern) for pattern in PATTERNS}
    gains, gofs, index, intra = (table.rows for table in paper_tables(results).values())
    assert "N/A" not in str([gains, gofs, index, intra])
    assert gains[1] == ["hgsc", "-96.7% (-66.4%)", "-96.7% (-37.9%)", "-96.7% (+27.8%)"]
    assert [row[1] for row in gofs] == ["anchor", "-80.0% (-47.7%)", "-90.0% (-55.9%)", "-96.7% (-63.4%)"]
    assert index[0][:2] == ["gpcc", "2.00 (8.26); 4% to 20%"]
    assert intra[0] == ["5", "1 to 6", "1 to 5", "-20.0% (-41.3% to -49.9%)"]
    assert len({line.get_label() for line in codecs_figure(results[TRACKED]).axes[0].lines}) == 9


@pytest.fixture
def runs(monkeypatch):
    """The options of each point that is measured. They run in this process, since starting one takes far longer."""
    runs = []

    def run(self, source, options, kept):
        runs.append(options)
        assert exit_code(gsenc.command, [source, "-o", str(self.stream), "--quiet", "--jobs", "1", *options]) == 0
        return Cost(*[1] * len(Cost.__dataclass_fields__))

    monkeypatch.setattr(RoundTrip, "run", run)
    monkeypatch.setattr(RoundTrip, "warm_up", lambda self, options: None)
    monkeypatch.setattr(RoundTrip, "kept_frames", lambda self, kept: [list(decode(self.stream))[n] for n in kept])
    return runs


def test_paper_on_generated_scenes(tmp_path, runs, capsys):
    takes, out = [tmp_path / pattern / "frames" for pattern in PATTERNS], tmp_path / "out"
    for pattern, take in zip(PATTERNS, takes, strict=True):
        write_sample(take, pattern, frames=6, gaussians=400)
    command = ["paper", *map(str, takes), "-o", str(out), "--cameras", "{}/cameras.json", "--scale", "0.1"]
    command += ["--max-frames", "2", "--max-views", "1", "--jobs", "1"]
    command += [f"--skip={codec}" for codec in (*STATIC_CODECS[1:], "gscodec-d", "chain")]
    assert exit_code(gseval, command) == 0
    assert len(runs) == 5 * (3 * 2 + 2 + 4)

    text = (out / "tables.md").read_text()
    gains, index = (line.strip("| ").split(" | ")[1:] for line in text.splitlines() if line.startswith("| gpcc"))
    tracked, _, untracked = (float(cell.split("%")[0]) for cell in gains)
    assert tracked < -30 < untracked
    assert "| spz | N/A (-43.0%)" in text
    assert gains[0] in capsys.readouterr().out
    encode(takes[2], tmp_path / "seq.bin", codec="gpcc")
    facts = describe(tmp_path / "seq.bin")
    assert float(index[2].split()[0]) == pytest.approx(8 * facts["bytes"]["frame_index"] / facts["gaussians"], abs=0.01)
    points = json.loads((out / TRACKED / "results.json").read_text())["points"]
    assert dgpcc(5, separate_intra=True) in {point["codec"] for point in points}
    assert {point["frames"] for point in points} == {6}
    assert (out / "codecs.png").read_bytes().startswith(b"\x89PNG")


def test_a_baseline_on_the_scored_frames_alone_has_the_same_quality(tmp_path, runs):
    write_sample(tmp_path / "take", "untracked", frames=5, gaussians=400)
    whole = CurvePlan(CodecSpec("gpcc"), 1, (2,))
    curves = [whole, replace(whole, scored_frames_only=True)]
    settings = SweepSettings("{}/cameras.json", scale=0.1, max_frames=3, max_views=1, similarity_frames=0)
    every, some = run_sweep([str(tmp_path / "take")], curves, tmp_path, settings).points
    assert (every.frames, some.frames) == (5, 3)
    assert some.psnr_rgb == every.psnr_rgb
    assert some.bytes_per_frame == pytest.approx(every.bytes_per_frame, rel=0.02)


@pytest.mark.parametrize("fault", [["absent"], ["take", "--skip", "nope"]])
def test_a_wrong_name_is_found_before_any_coding(tmp_path, runs, monkeypatch, fault):
    monkeypatch.chdir(tmp_path)
    write_sample("take", frames=2, gaussians=100)
    assert exit_code(gseval, ["paper", "-o", "out", "take", "take", *fault]) in (1, 2)
    assert not runs
