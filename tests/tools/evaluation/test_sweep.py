import csv
import json
import os
import re

import pytest

from gsseq.bitstream.errors import UsageError
from gsseq.codec import encode
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.round_trip import RoundTrip
from gsseq.tools.evaluation.sample import write_sample
from gsseq.tools.evaluation.sweep.plan import plan_curves
from gsseq.tools.evaluation.sweep.results import AVERAGE, Point, Results
from gsseq.tools.gseval import gseval


def test_plan():
    curves = plan_curves(["lgsc", "dgpcc --gof=20 --intra-period 5 --quality 4,2", "lgsc"], "1,3,5", "1,30")
    assert [(curve.label, curve.qualities) for curve in curves] == [
        ("lgsc, GoF 1", (1, 3)),
        ("lgsc, GoF 30", (1, 3)),
        ("dgpcc --intra-period 5, GoF 20", (2, 4)),
    ]
    everything = {curve.spec.codec: curve.qualities for curve in plan_curves(["all"], None, "30")}
    assert (everything["chain"], everything["hgsc"]) == ((1, 3, 5, 7, 9), (1, 2, 3, 4))
    assert "lossless" not in everything


def test_a_list_of_targets_takes_the_place_of_qualities():
    plain, aimed = plan_curves(["chain --prune", "chain --bitrate=20M,50M --effort fast"], "3", "30")
    assert plain.arguments("in", 3) == ["--codec", "chain", "--prune", "--gof", "30", "--quality", "3"]
    assert [aimed.arguments("in", point) for point in aimed.qualities] == [
        ["--codec", "chain", "--effort", "fast", "--gof", "30", "--bitrate", rate] for rate in ("20M", "50M")
    ]
    with pytest.raises(UsageError, match="only one of"):
        plan_curves(["chain --psnr 40 --quality 3"], None, "30")


@pytest.mark.parametrize(
    "arguments", [("nope", "1", "1"), ("", "1", "1"), ("spz", "9", "1"), ("spz", "nan", "1"), ("spz", "1", "2.5")]
)
def test_bad_plan(arguments):
    with pytest.raises(UsageError):
        plan_curves([arguments[0]], *arguments[1:])


def test_codec_options_name_each_sequences_files():
    arguments = CodecSpec.parse(r'chain --cameras "{}\my cameras.json"').arguments("take")
    assert arguments == ["--codec", "chain", "--cameras", r"take\my cameras.json"]


def test_average_bd_rate_is_between_average_curves():
    blank = dict.fromkeys(Point.__dataclass_fields__, 0)
    rates = {("a", 1): 10, ("a", 30): 1, ("b", 1): 90, ("b", 30): 81}
    points = [
        Point(**blank | {"sequence": name, "codec": "x", "gof": gof, "bytes_per_frame": rate * k, "psnr_rgb": 30 + k})
        for (name, gof), rate in rates.items()
        for k in (1, 2)
    ]
    (row,) = Results(points).bd_rates("x, GoF 1")
    assert row.percent == pytest.approx({"a": -90, "b": -10, AVERAGE: -18})


def test_sweep_resumes_and_reports_what_compare_measures(tmp_path, monkeypatch, capsys):
    take, out = tmp_path / "a<b", tmp_path / "out"
    write_sample(take, frames=3, gaussians=600)
    views = ["--cameras", f"{take}/cameras.json", "--scale", "0.2", "--max-views", "2", "--fixed-views"]
    command = ["sweep", str(take), "-o", str(out), "--codec", "spz", "--quality", "1,5", "--gof", "1,3", *views]
    runs, run = [], RoundTrip.run

    def interrupted_once(self, *arguments):
        runs.append(arguments)
        if len(runs) in (3, 6):
            raise KeyboardInterrupt
        return run(self, *arguments)

    monkeypatch.setattr(RoundTrip, "run", interrupted_once)
    monkeypatch.setattr(RoundTrip, "warm_up", lambda self, options: None)
    assert exit_code(gseval, command) == 130
    assert exit_code(gseval, command) == 0
    assert len(runs) == 5

    results = json.loads((out / "results.json").read_text())
    point = results["points"][-1]
    encode(take, tmp_path / "seq.bin", codec="spz", quality=5, gof=3)
    capsys.readouterr()
    assert exit_code(gseval, ["compare", str(take), str(tmp_path / "seq.bin"), "--json", *views]) == 0
    compared = json.loads(capsys.readouterr().out)
    for figure in ("psnr_rgb", "psnr_covered", "worst_frame_psnr_covered", "flicker", "gaussians_kept"):
        assert point[figure] == pytest.approx(compared[figure])
    assert point["flicker"] > 0
    assert point["mbit_per_second"] == pytest.approx(point["stream_bytes"] * 8 / 0.1 / 1e6)
    assert point["stream_bytes"] == sum(point["bytes"].values()) == (tmp_path / "seq.bin").stat().st_size
    assert point["delay_seconds"] == 0.1
    assert point["encode_peak_memory"] > 10e6
    assert results["bd_rates"][0]["percent"]["a<b"] < 0
    rows = list(csv.DictReader((out / "results.csv").read_text().splitlines()))
    assert [float(row["psnr_rgb"]) for row in rows] == [point["psnr_rgb"] for point in results["points"]]
    report = (out / "report.html").read_text()
    assert "a<b" not in report
    assert re.findall(r'(?:src|href)="([^;"]*)', report) == ["data:image/svg+xml"] * 3 + ["data:image/png"] * 6

    os.utime(take / "sample_0001.ply", (0, 0))
    assert exit_code(gseval, command) == 130, "a changed input must be measured again"


def test_refused_points_are_reported(tmp_path, monkeypatch, capsys):
    write_sample(tmp_path / "in", "semi-tracked", frames=2, gaussians=300)
    monkeypatch.setattr(RoundTrip, "warm_up", lambda self, options: None)
    options = ["--codec", "dgpcc --quality 1 --gof 2", "--cameras", "{}/cameras.json", "--scale", "0.1"]
    assert exit_code(gseval, ["sweep", str(tmp_path / "in"), "-o", str(tmp_path / "out"), *options]) == 1
    assert "1 of the points failed" in capsys.readouterr().err
    assert "sample_0001.ply" in (tmp_path / "out" / "report.html").read_text()
