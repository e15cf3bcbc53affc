"""gsenc, gsdec and gsinfo as a user meets them."""

import gzip
import json
import os
import re
import resource
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
from scenes import random_frame, write_frames
from splat_files import assert_close, written
from streams import encoded, units_of

from gsseq.bitstream.units import SIGNATURE, UnitType
from gsseq.codec import codec_names, decode, describe, read_frame
from gsseq.codec.formats.spz.writer import Precision, pack_spz
from gsseq.tools import gsdec, gsenc, gsinfo
from gsseq.tools.options import parse_size


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def process(tool, *arguments):
    return [sys.executable, "-c", f"from gsseq.tools.{tool} import main; main()", *arguments]


@pytest.fixture
def stream(frames_folder):
    Path("seq.bin").write_bytes(encoded(frames_folder, codec="spz", gof=2))
    return Path("seq.bin")


def test_files_go_round_and_every_byte_is_accounted_for(frames_folder, run_command, exact):
    code, output, (summary,) = run_command(
        gsenc, "frames", "-o", "seq.bin", "--codec", exact, "--keep-order", "--gof", 4
    )
    assert (code, output) == (0, "")
    assert all(word in summary for word in ("6 frames", "ratio", "Mbit/s"))
    assert run_command(gsdec, "seq.bin", "-o", "out", "--quiet") == (0, "", [])
    assert contents("out") == contents("frames")
    info = json.loads(run_command(gsinfo, "seq.bin", "--json", "--verify")[1])
    assert (info["frames"], info["gaussians"], info["frame_types"]) == (6, 6000, "IIIIII")
    assert sum(info["bytes"].values()) == Path("seq.bin").stat().st_size
    assert info["bytes"]["frame_index"] > 0
    assert "seek_index" in run_command(gsinfo, "seq.bin", "--units")[1]


def test_lossless_gives_back_the_files_of_a_nested_layout(tmp_path, run_command):
    write_frames([random_frame(name=f"é {number}/point_cloud.ply") for number in (9, 10, 11)], tmp_path / "in")
    first = tmp_path / "in/é 9/point_cloud.ply"
    first.write_bytes(first.read_bytes().replace(b"ply\n", b"ply\r\ncomment  odd\r\n", 1))
    assert run_command(gsenc, tmp_path / "in", "-o", tmp_path / "seq.bin", "--lossless")[0] == 0
    assert run_command(gsdec, tmp_path / "seq.bin", "-o", tmp_path / "out")[0] == 0
    assert contents(tmp_path / "out") == contents(tmp_path / "in")
    assert [len(frame) for frame in decode(tmp_path / "seq.bin")] == [300] * 3


@pytest.mark.parametrize("codec", ["spz", "lossless"])
def test_a_plain_ply_is_not_named_compressed(stream, run_command, codec):
    assert run_command(gsdec, stream, "-o", "packed", "--frames", ":1", "--format", "compressed-ply")[0] == 0
    assert list(contents("packed")) == ["frame_0000.compressed.ply"]
    Path("again.bin").write_bytes(encoded("packed", codec=codec))
    assert run_command(gsdec, "again.bin", "-o", "out", "--format", "ply")[0] == 0
    assert list(contents("out")) == ["frame_0000.ply"]
    assert b"property float f_dc_0" in contents("out")["frame_0000.ply"]


def test_frames_formats_and_payloads(stream, run_command):
    assert run_command(gsdec, stream, "-o", "out", "--frames", "1:3", "--format", "splat")[0] == 0
    assert sorted(contents("out")) == ["frame_0001.splat", "frame_0002.splat"]
    assert run_command(gsinfo, stream, "--extract", "payloads")[0] == 0
    assert len(read_frame("payloads/gof0002_slice000.spz")) == 2000


def test_the_frame_types_of_dgpcc(tmp_path, run_command):
    frames = [random_frame(50, name=f"{number}.ply") for number in range(16)]
    (tmp_path / "seq.bin").write_bytes(encoded(frames, codec="dgpcc", intra_period=5))
    assert "IPPPPIPPPPIPPPPI\n" in run_command(gsinfo, tmp_path / "seq.bin")[1]


def test_every_codec_is_listed(run_command, exact):
    assert [line.split()[0] for line in run_command(gsenc, "--list-codecs")[1].splitlines()] == codec_names()
    assert exact in codec_names()


@pytest.mark.parametrize(
    ("tool", "arguments", "code", "complaint"),
    [
        (gsenc, "nowhere -o new.bin", 1, "nowhere"),
        (gsenc, "junk.ply -o new.bin --codec spz", 1, "junk.ply"),
        (gsenc, "frames -o nowhere/new.bin", 1, "nowhere/new.bin"),
        (gsenc, "frames -o frames", 1, "frames"),
        (gsenc, "frames -o new/", 2, "not a folder's"),
        (gsenc, "frames -o frames/frame_0003.ply", 2, "never overwrites"),
        (gsenc, "frames -o new.bin --quality 10", 2, "from 1 to 9"),
        (gsenc, "frames -o new.bin --size much", 2, "not a size"),
        (gsenc, "frames", 2, "--output"),
        (gsdec, "nowhere.bin -o out", 1, "nowhere.bin"),
        (gsdec, "junk.ply -o out", 1, "junk.ply: is not a gsseq stream"),
        (gsdec, "junk.ply -o out --salvage", 1, "junk.ply: is not a gsseq stream"),
        (gsdec, "cut.bin -o new/out", 1, "cut short"),
        (gsdec, "cut.bin -o frames", 1, "cut short"),
        (gsdec, "seq.bin -o junk.ply", 1, "not a folder"),
        (gsdec, "seq.bin -o out --frames 6:", 2, "no frame in the range"),
        (gsdec, "seq.bin -o out --frames 3:3", 2, "A below B"),
        (gsdec, "seq.bin -o out --limit memory=1kB", 1, "--limit memory="),
        (gsdec, "seq.bin -o out --limit speed=1", 2, "NAME=N"),
        (gsinfo, "cut.bin --extract out", 1, "cut.bin"),
    ],
)
def test_a_failure_is_one_line_and_changes_nothing(stream, run_command, tool, arguments, code, complaint):
    Path("junk.ply").write_text("no splat")
    Path("cut.bin").write_bytes(stream.read_bytes()[:-100])
    before = contents("."), sorted(Path().rglob("*"))
    actual_code, output, (line,) = run_command(tool, *arguments.split())
    assert (actual_code, output) == (code, "")
    assert complaint in line
    assert (contents("."), sorted(Path().rglob("*"))) == before


def test_a_frame_replaces_neither_the_stream_nor_another_frame_nor_a_file_elsewhere(tmp_path, run_command):
    frame = random_frame(5)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/link").symlink_to(tmp_path)
    for names, complaint in [
        (["s.ply"], "is an input"),
        (["a.ply", "a.ply/b.ply"], "a.ply"),
        (["link/a.ply"], "leads out"),
    ]:
        (tmp_path / "out/s.ply").write_bytes(encoded([replace(frame, name=name) for name in names], codec="spz"))
        before = contents(tmp_path)
        assert complaint in run_command(gsdec, tmp_path / "out/s.ply", "-o", tmp_path / "out")[2][-1]
        assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "names"), [([], ["a.ply", "a.spz.ply"]), (["--format", "spz"], ["a.spz", "a.spz.spz"])]
)
def test_frames_whose_names_differ_in_their_suffix_alone_both_come_back(frames_folder, run_command, options, names):
    Path("a.ply").write_bytes(written(random_frame(5)))
    Path("a.spz").write_bytes(written(random_frame(7), "spz"))
    Path("list.txt").write_text("a.ply\na.spz")
    assert run_command(gsenc, "list.txt", "-o", "s.bin", "--codec", "spz")[0] == 0
    code, _, lines = run_command(gsdec, "s.bin", "-o", "out", *options)
    assert code == 0
    assert {path.name: len(read_frame(path)) for path in Path("out").iterdir()} == dict(zip(names, (5, 7), strict=True))
    assert lines[0].startswith(f"a.spz is written as {names[1]}")


def test_spz_axes_recover_what_release_1_wrote(frames_folder, run_command):
    """Its files were what the payloads of the spz codec are."""
    frame = random_frame(20, 0)
    Path("old.spz").write_bytes(pack_spz(frame, Precision(12)))
    for axes, signs in (("ply", [1, -1, -1]), ("rub", [1, 1, 1])):
        assert run_command(gsenc, "old.spz", "-o", "s.bin", "--codec", "spz", "--spz-axes", axes)[0] == 0
        assert next(decode("s.bin")).positions == pytest.approx(frame.positions * signs, abs=1e-3)


def test_a_lossless_spz_is_converted_only_when_a_version_is_asked_for(frames_folder, run_command):
    Path("a.spz").write_bytes(data := written(random_frame(20), "spz"))
    assert run_command(gsenc, "a.spz", "-o", "s.bin", "--lossless")[0] == 0
    assert run_command(gsdec, "s.bin", "-o", "same", "--format", "spz")[0] == 0
    assert run_command(gsdec, "s.bin", "-o", "old", "--format", "spz", "--spz-version", "3")[0] == 0
    assert contents("same") == {"a.spz": data}
    assert gzip.decompress(contents("old")["a.spz"])[:5] == b"NGSP\3"
    assert_close(read_frame("old/a.spz"), read_frame("a.spz"))


def test_a_frame_rate_may_be_a_ratio(frames_folder, run_command):
    assert run_command(gsenc, "frames", "-o", "s.bin", "--codec", "spz", "--fps", "30000/1001")[0] == 0
    assert describe("s.bin")["fps"] == 30000 / 1001
    for text in ("30/0", "30/", "fast"):
        code, _, lines = run_command(gsenc, "frames", "-o", "s.bin", "--fps", text)
        assert (code, "not a frame rate" in lines[0]) == (2, True)


@pytest.mark.parametrize(
    ("name", "data", "complaint"),
    [
        ("seq.bin", SIGNATURE + bytes(50), "is a gsseq stream, not a splat file; gsdec decodes it"),
        ("a.ply", bytes(range(255, 0, -1)), "nor of another known format"),
        ("a.ply", b"ply\nformat ascii 1.0\n\x80\x01\nend_header\n", "(binary data)"),
        ("a.txt", bytes(range(255, 0, -1)), "not readable text"),
        ("a.7z", b"7z\xbc\xaf\x27\x1c", "unpack it"),
    ],
    ids=["stream", "unknown", "header", "list", "archive"],
)
def test_a_wrong_file_is_described_without_its_bytes(frames_folder, run_command, name, data, complaint):
    Path(name).write_bytes(data)
    code, _, (line,) = run_command(gsenc, name, "-o", "s.bin")
    assert (code, line.startswith(f"gsenc: {name}: "), complaint in line) == (1, True, True)
    assert "\\" not in line


def test_a_folder_that_cannot_be_written_is_named(stream, run_command, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied", "frames/.gsseq-0.part")

    make = Path.mkdir
    monkeypatch.setattr(Path, "mkdir", lambda path, **how: refuse() if path.suffix == ".part" else make(path, **how))
    assert run_command(gsdec, stream, "-o", "frames") == (1, "", ["gsdec: frames: Permission denied"])


def test_stored_text_cannot_drive_the_terminal(tmp_path, run_command):
    (tmp_path / "seq.bin").write_bytes(encoded([random_frame(5)], codec="spz", metadata={"note": "\x1b[2J\u202e"}))
    assert r"\x1b[2J\u202e" in run_command(gsinfo, tmp_path / "seq.bin")[1]


def test_salvage_writes_the_intact_gofs_and_lists_the_rest(stream, run_command):
    data = stream.read_bytes()
    assert run_command(gsdec, stream, "-o", "whole", "--salvage")[0] == 0
    second = [unit.offset for unit in units_of(data) if unit.type == UnitType.GOF_HEADER][1]
    cases = {
        "lost frames: 2 to 3": (data[: second + 50] + data[second + 60 :], [0, 1, 4, 5]),
        "lost frames: 0 to 1": (bytes(200) + data[200:], [2, 3, 4, 5]),
        "lost frames: any from 4 on": (data[:-500], [0, 1, 2, 3]),
    }
    for place, (report, (damaged, numbers)) in enumerate(cases.items()):
        stream.write_bytes(damaged)
        code, _, lines = run_command(gsdec, stream, "-o", place, "--salvage")
        assert code == 1
        assert lines[-1].endswith(report)
        assert contents(str(place)) == {
            name: file for name, file in contents("whole").items() if int(name[6:10]) in numbers
        }


def test_a_pipe_carries_the_same_stream(stream):
    piped = subprocess.check_output(process("gsenc", "frames", "-o", "-", "--codec", "spz", "--gof", "2"))
    assert piped == stream.read_bytes()
    subprocess.run(process("gsdec", "-", "-o", "out", "--frames", "3:"), input=piped, check=True)
    assert len(contents("out")) == 3


@pytest.mark.parametrize(
    "arguments", [("gsenc", "frames", "-o", "seq.bin", "--codec", "spz"), ("gsdec", "seq.bin", "-o", "frames")]
)
def test_a_write_that_fails_harms_no_older_file(stream, run_command, arguments):
    run_command(gsdec, stream, "-o", "warm")
    before = contents(".")
    result = subprocess.run(
        process(*arguments),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert result.stderr.startswith(f"{arguments[0]}: {arguments[3]}")
    assert result.stderr.endswith(": File too large\n")
    assert contents(".") == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_harms_no_older_file(stream, number):
    before = contents("frames")
    with subprocess.Popen(
        process("gsdec", "-", "-o", "frames", "--jobs", "1"),
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as decoder:
        decoder.stdin.write(stream.read_bytes()[:-100])
        decoder.stdin.flush()
        while not any(Path("frames").glob(".gsseq-*/frame_0003.ply")):
            assert decoder.poll() is None
            time.sleep(0.02)
        decoder.send_signal(number)
        assert b"Traceback" not in decoder.stderr.read()
    assert decoder.returncode in (128 + number, -signal.SIGKILL)
    assert {
        name: data for name, data in contents("frames").items() if number != signal.SIGKILL or name[0] != "."
    } == before


def test_help_and_gsinfo_load_nothing_heavy(stream):
    script = (
        "import sys; from gsseq.tools import console, gsdec, gsenc, gsinfo;"
        "console.exit_code(gsenc.command, ['--help']); console.exit_code(gsinfo.command, ['seq.bin']);"
        "print(sorted({'numpy', 'numba', 'scipy', 'fsspec', 'rich', 'torch'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("\n[]\n")


def test_sizes():
    assert [parse_size(text) for text in ("123", "50MB", "1.5k", "2GiB", "1e6")] == [
        123,
        50_000_000,
        1500,
        2**31,
        10**6,
    ]


def test_the_summary_and_gsinfo_tell_what_a_budget_and_a_ladder_kept(frames_folder, run_command):
    code, _, notices = run_command(
        gsenc, frames_folder, "-o", "web.bin", "--bitrate", "0.3M,200k", "--max-gaussians", 150
    )
    assert code == 0
    assert [line.split(":")[0] for line in notices[-2:]] == ["web-200k.bin", "web-300k.bin"]
    kept = re.search(r"dB over covered pixels, (900 of [\d,]+ Gaussians kept \(\d+%\))", notices[-1])[1]
    assert kept in run_command(gsinfo, "web-300k.bin")[1]
    assert run_command(gsenc, frames_folder, "-o", "web.bin", "--bitrate", "fast")[0] == 2
