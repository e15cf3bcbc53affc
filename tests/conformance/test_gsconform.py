"""gsconform passes sound decoders, and fails each kind of unsound one."""

import io
import json
import shlex
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from plyfile import PlyData, PlyElement

from gsseq.conformance import gsconform
from gsseq.conformance.comparison import difference
from gsseq.conformance.manifest import read_manifest

PLAIN = shlex.join([sys.executable, "-m", "gsseq.conformance.plain", "{stream}", "{out}"])
LEGAL, FAULTY = "ordinary/coincident-gpcc", "faulty/crc-slice"

# Each script starts with this, and then does something wrong.
PRELUDE = """
import os, sys, time
from pathlib import Path
import numpy as np
from plyfile import PlyData
from gsseq.conformance import plain
from gsseq.conformance.plain.__main__ import write_frames

stream, out = map(Path, sys.argv[1:])

def decode():
    write_frames(stream, out)

def move_a_gaussian(back):
    paths = sorted(out.iterdir())[:2]
    files = [PlyData.read(path, mmap=False) for path in paths]
    first, second = (file["vertex"].data for file in files)
    files[0]["vertex"].data = np.concatenate([first[:-1], second[:back]])
    files[1]["vertex"].data = np.concatenate([first[-1:], second[back:]])
    for path, file in zip(paths, files):
        file.write(path)
"""


def script(body):
    return shlex.join([sys.executable, "-c", PRELUDE + body, "{stream}", "{out}"])


@pytest.fixture
def failures(run_command):
    """Runs gsconform, checks that its exit status agrees with its report, and gives the failure of each stream."""

    def run(*arguments):
        code, output, errors = run_command(gsconform, "--format", "json", *arguments)
        report = json.loads(output)
        assert (code, errors) == (1 if report["failed"] else 0, [])
        return {stream["name"]: stream["failure"] for stream in report["streams"]}

    return run


def test_gsdec_passes_every_stream(failures):
    assert failures() == {entry.name: None for entry in read_manifest()}


def test_gsdec_passes_when_compiled_for_a_generic_cpu(failures, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert set(failures("--only", "ordinary/*", "--only", "unusual/*").values()) == {None}
    assert any(b"generic" in index.read_bytes() for index in tmp_path.rglob("*.nbi"))


def test_a_decoder_command_passes(failures):
    results = failures("--decoder", PLAIN, "--profile", "point", "--only", "ordinary/codec-*", "--only", FAULTY)
    legal = [f"ordinary/codec-{codec}" for codec in ("chain", "dgpcc", "gpcc", "lossless")]
    assert results == dict.fromkeys([*legal, FAULTY])


def test_a_decoder_that_does_nothing_passes_only_streams_without_frames(failures):
    results = failures("--decoder", "true {stream} {out}")
    passed = [name for name, failure in results.items() if not failure]
    assert passed == ["unusual/no_gof-an_index", "unusual/no_gof-no_index"]


def test_a_decoder_that_accepts_faulty_streams_fails(failures):
    lenient = script("try: decode()\nexcept plain.Fault: pass")
    results = failures("--decoder", lenient, "--only", LEGAL, "--only", FAULTY)
    assert results == {LEGAL: None, FAULTY: "accepted a faulty stream"}


@pytest.mark.parametrize(
    ("body", "name", "complaint"),
    [
        ("decode(); move_a_gaussian(back=0)", LEGAL, "frame_00000.ply: has 6 Gaussians where 7 are expected"),
        ("decode(); move_a_gaussian(back=1)", LEGAL, "differs in 1 rows; row 6"),
        ("decode(); (out / 'more.ply').touch()", LEGAL, "more.ply is not a frame of the stream"),
        ("decode(); (out / 'frame_00001.ply').write_text('?')", LEGAL, "is not a PLY file"),
        ("decode(); print(file=open(min(out.iterdir()), 'a'))", "ordinary/codec-lossless", "byte for byte"),
        ("sys.exit('too hard')", LEGAL, "refused a legal stream with status 1: too hard"),
        ("(out / '../f.ply').touch(); sys.exit(1)", FAULTY, "wrote f.ply outside its folder"),
        ("decode()", FAULTY, "crashed with status 1"),
        ("os.kill(os.getpid(), 9)", FAULTY, "crashed with status -9"),
    ],
)
def test_a_decoder_with_one_defect_fails(failures, body, name, complaint):
    assert complaint in failures("--decoder", script(body), "--only", name)[name]


@pytest.mark.parametrize("decoder", [["--decoder", script("time.sleep(600)")], []])
def test_a_decoder_that_takes_too_long_fails(failures, decoder):
    assert failures(*decoder, "--timeout", 0.001, "--only", FAULTY) == {FAULTY: "timed out"}


def test_the_table_and_the_junit_report(run_command):
    arguments = ("--decoder", "false {stream} {out}", "--only", LEGAL, "--only", FAULTY)
    code, table, _ = run_command(gsconform, *arguments)
    assert code == 1
    assert f"FAIL {LEGAL}: refused" in table and "(F.1, F.6)" in table
    assert ["gpcc", "0/1", "0/0", "0/0"] in [line.split() for line in table.splitlines()]
    assert table.endswith("1 of 2 streams passed\n")
    code, document, _ = run_command(gsconform, *arguments, "--format", "junit")
    suite = ElementTree.fromstring(document)
    assert (code, suite.get("tests"), suite.get("failures")) == (1, "2", "1")
    assert [case.get("name") for case in suite.findall("testcase[failure]")] == ["coincident-gpcc"]


def test_a_profile_and_a_level_choose_streams(run_command):
    _, main, _ = run_command(gsconform, "--list", "--profile", "main", "--level", 1)
    _, point, _ = run_command(gsconform, "--list", "--profile", "point")
    for name in ("codec-gpcc.bin", "long_gof-chain.bin"):
        assert name in point and name not in main
    assert "codec-chain.bin" in main and "codec-spz.bin" not in point


@pytest.mark.parametrize(
    ("arguments", "code", "complaint"),
    [
        (["--decoder", "true {stream}"], 2, "{out}"),
        (["--decoder", "true '{stream} {out}"], 2, "quotation"),
        (["--decoder", "./absent {stream} {out}"], 1, "./absent"),
        (["--only", "nothing"], 2, "'nothing'"),
    ],
)
def test_bad_usage_gets_one_line(run_command, arguments, code, complaint):
    status, output, (line,) = run_command(gsconform, *arguments)
    assert (status, output) == (code, "") and complaint in line


def ply(columns, dtype="f4", **options):
    rows = np.array([tuple(columns.values())], [(name, dtype) for name in columns])
    PlyData([PlyElement.describe(rows, "vertex")], **options).write(file := io.BytesIO())
    return file.getvalue()


def sh_rest(per_colour):
    """Zero above degree 1."""
    return {f"f_rest_{c * per_colour + k}": (c + k) * (k < 3) for c in range(3) for k in range(per_colour)}


def test_values_are_compared_and_not_files():
    values = {"x": 0.1, "y": 0.0, **sh_rest(3)}
    for same in (
        ply(values, text=True),
        ply(values, byte_order=">", comments=["another writer"]),
        ply({"nx": 0, **sh_rest(8), "y": 0.0, "x": 0.1}),
    ):
        assert difference(same, ply(values), 0) is None
    for other in (values | {"y": -0.0}, values | {"nx": 1}, values | {"label": 0}, {"x": 0.1, **sh_rest(3)}):
        assert difference(ply(other), ply(values), 0)
    assert "float64" in difference(ply(values, "f8"), ply(values), 0)


def test_a_tolerance_bounds_the_difference():
    assert difference(ply({"x": 1.001}), ply({"x": 1}), 0.002) is None
    assert difference(ply({"x": 1.003}), ply({"x": 1}), 0.002)
    assert difference(ply({"x": np.nan}), ply({"x": 1}), 0.002)
