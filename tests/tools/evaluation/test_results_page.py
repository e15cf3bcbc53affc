import json
import shutil
from pathlib import Path

import pytest

from gsseq.bitstream.errors import InputError
from gsseq.codec import encode
from gsseq.tools import gsenc
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation.results_page import measuring
from gsseq.tools.evaluation.results_page.measuring import RatePoint, TakeResults
from gsseq.tools.evaluation.results_page.page import write_page
from gsseq.tools.evaluation.results_page.tables import TABLES
from gsseq.tools.evaluation.results_page.takes import Take, find_takes
from gsseq.tools.evaluation.sample import write_sample
from gsseq.tools.evaluation.tables import Table
from gsseq.tools.gseval import gseval

TABLE = {"one": Table(["a", "b"], [["x|y", "1"]])}


@pytest.fixture
def takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sample("takes/ball", frames=3, gaussians=400)
    return Path("takes")


def test_the_page_has_what_compare_measures_and_resumes(takes, monkeypatch, capsys):
    runs = []

    def in_this_process(source, options, stream, jobs):
        runs.append(options[1])
        assert exit_code(gsenc.command, [source, "-o", str(stream), "--quiet", *options]) == 0

    monkeypatch.setattr(measuring, "run_gsenc", in_this_process)
    command = ["results", "takes", "-o", "out", "--scale", "0.1", "--codec", "lgsc --quality 1,3"]
    assert exit_code(gseval, [*command, "--skip", "lgsc"]) == 0
    assert runs == ["gpcc"] * 4 + ["spz"]
    assert exit_code(gseval, command) == 0
    shutil.rmtree("out/points/spz")
    assert exit_code(gseval, command) == 0
    assert runs[5:] == ["lgsc", "lgsc", "spz"]

    encode("takes/ball", "seq.bin", codec="lgsc", quality=3)
    views = "--cameras takes/ball/cameras.json --scale 0.1 --max-views 4"
    capsys.readouterr()
    assert exit_code(gseval, f"compare takes/ball seq.bin {views} --json".split()) == 0
    psnr, size = json.loads(capsys.readouterr().out)["psnr_covered"], Path("seq.bin").stat().st_size
    ball = json.loads(Path("out/takes.json").read_text())["ball"]
    assert ball["tested"]["lgsc"][1]["psnr_covered"] == pytest.approx(psnr)
    assert ball["tested"]["lgsc"][1]["bytes_per_frame"] == size / 3
    assert 30 < ball["anchors"]["sog"][0]["psnr_covered"] < 80
    assert f"| {size * 8 / 0.1 / 1e6:.1f} Mbit/s, {psnr:.1f} dB |" in Path("out/results.md").read_text()


def test_a_refused_point_is_named_and_the_page_is_still_written(takes, monkeypatch, capsys):
    def refuse(*arguments):
        raise InputError("too odd")

    monkeypatch.setattr(measuring, "run_gsenc", refuse)
    assert exit_code(gseval, ["results", "takes", "-o", "out", "--skip", "sog", "--skip", "gpcc"]) == 1
    assert "6 of the points failed, the first with: ball, chain, quality 1: too odd" in capsys.readouterr().err
    assert "| ball | chain | N/A | N/A | N/A |" in Path("out/results.md").read_text()


@pytest.mark.parametrize(
    ("frames", "published", "ours"), [(2, "96.0 Mbit/s", "24.0 Mbit/s"), (1, "0.40 MB", "0.10 MB")]
)
def test_tables(frames, published, ours):
    def points(*figures):
        return [RatePoint(quality, 1e5 * rate, psnr, psnr - 2) for quality, rate, psnr in figures]

    results = TakeResults(Take("t", range(frames), None, "", "", 4e5), "", 1, 0)
    results.tested = {"chain": points((1, 0.25, 30), (5, 1, 50))}
    results.anchors = {"gpcc": points((1, 2, 40), (2, 8, 60)), "spz": points((3, 5, 40)), "sog": points((1, 3, 55))}
    assert TABLES["savings"]([results]).rows == [["t", "chain", "-75.0% (40 to 50 dB)", "-90.0%", "N/A"]]
    (row,) = TABLES["defaults"]([results]).rows
    assert [row[1], *row[4:]] == [published, f"{ours}, 50.0 dB", "48.0 dB"]


def test_the_published_size_comes_from_the_files_or_from_about(takes):
    assert find_takes(takes, print)[0].published_bytes_per_frame is None
    (takes / "ball/published").mkdir()
    for name in ("a.sog", "b.sog", ".DS_Store"):
        (takes / "ball/published" / name).write_bytes(bytes(300))
    assert find_takes(takes, print)[0].published_bytes_per_frame == 200
    (takes / "ball/about.json").write_text('{"published_bytes": 500, "published_frames": 50}', "utf-8-sig")
    assert find_takes(takes, print)[0].published_bytes_per_frame == 10


@pytest.mark.parametrize("text", ["{", "[]", '{"sauce": ""}', '{"source": 1}', '{"published_frames": 0}'])
def test_a_bad_about_file_is_named(takes, text):
    (takes / "ball/about.json").write_text(text)
    with pytest.raises(InputError, match=r"about\.json: "):
        find_takes(takes, print)


@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_only_the_marked_tables_change(tmp_path, newline):
    page, layout = tmp_path / "page.md", b"Caf\xe9\n| mine |\n<!-- gseval: one -->\n%s<!-- end -->\nMore.\n"
    page.write_bytes((layout % b"| old |\n").replace(b"\n", newline))
    for _ in range(2):
        write_page(page, TABLE | {"unused": TABLE["one"]})
        table = b"\n| a | b |\n| --- | --: |\n| x\\|y | 1 |\n\n"
        assert page.read_bytes() == (layout % table).replace(b"\n", newline)


@pytest.mark.parametrize(
    "text",
    [
        "<!-- gseval: two -->\n<!-- end -->",
        "<!-- gseval: one -->\n| old |\nProse.\n<!-- gseval: one -->\n<!-- end -->",
    ],
)
def test_a_page_with_wrong_marks_is_left_alone(tmp_path, text):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(InputError, match=r"page\.md: "):
        write_page(tmp_path / "page.md", TABLE)
    assert (tmp_path / "page.md").read_text() == text
