import os
import subprocess
import sys
from pathlib import Path

import pytest

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.discovery import find_frames


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(*names):
    for name in names:
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).touch()


def found(*inputs, notices=None):
    said = []
    frames = find_frames(inputs, said.append)
    assert all(frame.path.is_file() and frame.path.as_posix().endswith(frame.name) for frame in frames)
    assert notices is None or len(said) == len(notices)
    assert all(phrase in notice for phrase, notice in zip(notices or [], said, strict=False))
    return [frame.name for frame in frames]


@pytest.mark.parametrize(
    "names",
    [
        ["tiger_4d_9.ply", "tiger_4d_10.ply", "tiger_4d_011.ply"],
        ["Frame 1.PLY", "frame 2.ply", "frame 3.Spz", "frame 4.compressed.ply", "frame 5.sog", "frame 6.glb"],
        ["猫 [a]_1.splat", "猫 [a]_2.splat"],
        ["0.ply", "5.ply", "10.ply"],
        ["t0.25.ply", "t0.5.ply", "t0.75.ply", "t1.ply"],
        ["take1.8.ply", "take1.9.ply", "take1.10.ply"],
        ["9_f3a.ply", "10_0be.ply"],
        ["sim.-003.ply", "sim.-002.ply", "sim.-001.ply"],
        ["take2_-10.ply", "take2_-5.ply", "take2_0.ply", "take2_5.ply"],
        ["-2.ply", "-1.ply", "0.ply"],
        ["f-2.ply", "f-1.ply", "f0.ply", "f1.ply"],
        ["f--1.ply", "f-0.ply", "f-1.ply"],
        ["t_-0.5.ply", "t_-0.25.ply", "t_0.0.ply"],
        ["frame-1.ply", "frame-2.ply", "frame-3.ply"],
        ["shot_-0.ply", "shot_-1.ply", "shot_-2.ply"],
        ["2026-01-09.ply", "2026-01-10.ply"],
        ["f1.ply.gz", "f2.ply", "f3.ksplat"],
        ["params.npz"],
        ["scene.ply"],
    ],
)
def test_a_flat_folder_is_in_numeric_order_without_litter(names):
    make(
        *names, "._" + names[0], ".DS_Store", "cameras.json", "input.ply", "Thumbs.db", "__MACOSX/1/a.ply", "old/1.ply"
    )
    assert found("in", notices=[]) == names


@pytest.mark.parametrize(
    ("frames", "others"),
    [
        (
            ["gaussian_pertimestamp/time_00000.ply", "gaussian_pertimestamp/time_00001.ply"],
            ["point_cloud/iteration_14000/point_cloud.ply", "point_cloud/iteration_14000/deformation.pth", "input.ply"],
        ),
        (
            ["frames/0001/point_cloud.ply", "frames/0002/point_cloud.ply"],
            ["frames/0001/point_cloud/iteration_8/point_cloud.ply", "frames/0001/input.ply"],
        ),
        (
            [f"frame{number}/point_cloud/iteration_1000/point_cloud.ply" for number in (9, 10)],
            ["frame9/point_cloud/iteration_150/point_cloud.ply", "frame9/input.ply", "logs/a.txt"],
        ),
        (["1/meta.json", "2/meta.json"], ["1/quats.webp", "2/quats.webp"]),
    ],
    ids=["4DGaussians", "QUEEN", "3DGStream", "loose SOG"],
)
def test_trainer_layouts(frames, others):
    make(*frames, *others)
    assert found("in", notices=[]) == frames


@pytest.mark.parametrize(
    ("names", "frames", "notice"),
    [
        (["f1.ply", "f2.ply", "f5.ply"], 3, "jump from 2 to 5"),
        (
            ["f1.ply", "f2.ply", "f1.ksplat", "f2.ply.gz", "all.ksplat", "f3.splatv", "params.npz"],
            2,
            "copies or models",
        ),
        (["point_cloud/iteration_7/point_cloud.ply", "scene.ksplat"], 1, "one trained model"),
        (["a.ply", "B.ply", "c.ply"], 3, "alphabetical order"),
        (["cam0_1.ply", "cam0_2.ply", "cam1_1.ply"], 3, "more than one number changes"),
        (["f1/a.ply", "f2/a.ply", "f3/log.txt"], 2, "no frame was found in f3"),
        (["point_cloud/iteration_30000/a.ply", "point_cloud/iteration_7000/a.ply"], 1, "one trained model"),
    ],
)
def test_notices(names, frames, notice):
    make(*names)
    assert found("in", notices=[notice]) == names[:frames]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["f1.ply", "f01.ply"], "f01.ply and f1.ply have the same frame number"),
        (["f1.ply", "f1.spz", "f2.ply"], "same frame number"),
        (["f1.ply", "f1 (2).ply", "f2.ply"], "same frame number"),
        (["a1.ply", "a2.ply", "b1.ply"], "more than one sequence: 2 like a1.ply, b1.ply; choose with"),
        (["scene.ply", "1/a.ply", "2/a.ply"], "both scene.ply and 2 frames like 1.a.ply"),
        (["1/a.ply", "1/b.ply", "2/a.ply"], r"several splat files \(a.ply, b.ply\)"),
        ([f"f1/point_cloud/iteration_9/{part}/point_cloud.ply" for part in ("origin", "added")], "added/, origin/"),
        (["f1/point_cloud/iteration_1/a.ply", "f1/point_cloud/iteration_2/log"], "last iteration but holds no"),
        (["take/f1.ply"], "there are some in take/"),
        (["cameras.json"], "no splat files"),
        (["a.zip", "b.tar"], "to read an archive, name it: a.zip, b.tar"),
        (
            ["point_cloud/iteration_9/point_cloud.ply", "point_cloud/iteration_9/deformation.pth"],
            "deformation.pth; first export .* export_perframe_3DGS.py",
        ),
        (["point_cloud/iteration_9/point_cloud.ply", "deform/iteration_9/deform.pth"], "deform.pth; first export"),
    ],
)
def test_refusals_say_what_was_found(names, message):
    make(*names)
    with pytest.raises(InputError, match=f"^in: .*{message}"):
        find_frames(["in"])


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (["absent"], "absent: no such file or folder"),
        (["in/*.spz"], "matches no splat file"),
        (["in/f1.ply", "in/f1.ply"], "f1.ply is named more than once"),
        ([], "no input"),
    ],
)
def test_bad_inputs(inputs, message):
    make("f1.ply")
    with pytest.raises(InputError, match=message):
        find_frames(inputs)


@pytest.mark.parametrize("pattern", ["in/f*[0-9].ply", "in/f%02d.ply", "**/f??.ply"])
def test_patterns(pattern):
    make("f09.ply", "f10.ply", "f10_old.ply", "g1.ply")
    assert found(pattern) == ["f09.ply", "f10.ply"]


def test_a_pattern_may_match_frame_folders():
    make("a1/x.ply", "a2/x.ply", "b1/x.ply")
    assert found("in/a*") == found("in/a1", "in/a2") == ["a1/x.ply", "a2/x.ply"]


def test_what_a_shell_expands_is_sorted_and_sifted():
    make("cameras.json", "f10.ply", "f9.ply")
    inputs = sorted(Path("in").iterdir())
    assert found(*inputs, notices=["cameras.json", "order of their numbers"]) == ["f9.ply", "f10.ply"]


def test_unrelated_files_keep_the_order_given():
    make("b.ply", "a.ply", "odd.bin")
    assert found("in/b.ply", "in/a.ply", notices=[]) == ["b.ply", "a.ply"]
    assert found("in/odd.bin") == ["odd.bin"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_list_file_gives_its_own_order(encoding, newline):
    make("é 2.ply", "sub/f1.ply", "f3.ply", "f0.ply")
    lines = ["# a take", "é 2.ply ", "", "sub\\f1.ply", f'"{Path("in/f3.ply").absolute()}"', "in/f0.ply"]
    Path("in/list.TXT").write_bytes(newline.join(lines).encode(encoding))
    assert found("in/list.TXT") == ["é 2.ply", "sub/f1.ply", "f3.ply", "f0.ply"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"\nf2.ply", "line 2: no such file: 'f2.ply'"),
        (b"\xe9.ply", "save the list as UTF-8"),
        (b"# none", "no frames"),
    ],
)
def test_bad_list_files(text, message):
    Path("list.txt").write_bytes(text)
    with pytest.raises(InputError, match=f"list.txt: .*{message}"):
        find_frames(["list.txt"])


@pytest.mark.parametrize(
    "text",
    [
        'file\n"b, 2.ply"\na.ply\n',
        "path\nb, 2.ply\na.ply\n,\n",
        'frame,file,time\n0,"b, 2.ply",0.0\n1, a.ply ,0.04\n',
        "sep=;\nDatei;Zeit\nb, 2.ply;0,0\na.ply;0,04\n",
        "n\tfile\n0\tb, 2.ply\n1\ta.ply",
    ],
)
def test_a_table_may_have_a_header_and_other_columns(text):
    make("a.ply", "b, 2.ply")
    Path("in/list.csv").write_text(text)
    assert found("in/list.csv") == ["b, 2.ply", "a.ply"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gone.ply\na.ply", "line 1: no such file: 'gone.ply'"),
        ("file\na.ply\ngone", "line 3: no such file: 'gone'"),
        ("left,right\na.ply,a.ply", "line 2 names 2 splat files"),
    ],
)
def test_no_row_of_a_table_is_passed_over(text, message):
    make("a.ply")
    Path("in/list.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        find_frames(["in/list.csv"])


def test_names_are_utf8_in_an_ascii_locale():
    make("é1.ply")
    Path("list.txt").write_bytes("in/é1.ply".encode())
    code = "from gsseq.codec.formats.discovery import find_frames; print(ascii(find_frames(['list.txt'])[0].name))"
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ | locale).strip() == rb"'\xe91.ply'"


def test_discovery_imports_no_heavy_library():
    code = "import sys, gsseq.codec.formats.discovery; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
