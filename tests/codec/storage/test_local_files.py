import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pytest
from scenes import random_frame
from splat_files import written
from streams import encoded

from gsseq.codec import UsageError, Writer, decode_to_folder, describe, encode
from gsseq.codec.formats import suffixes
from gsseq.codec.storage import staging
from gsseq.codec.storage.locations import local_path
from gsseq.tools import gsenc


def test_a_forgotten_output_name_leaves_the_first_frame_alone(frames_folder, run_command):
    first, *others = sorted(frames_folder.iterdir())
    before = first.read_bytes()
    code, _, lines = run_command(gsenc, "-o", first, *others)
    assert (code, first.read_bytes()) == (2, before)
    assert str(first) in lines[-1]


@pytest.mark.parametrize(
    "name",
    [
        *(f"f{suffix}" for suffix in suffixes.FORMATS.values()),
        *("F.PLY", "f.ply.gz", "f.glb", "f.gltf", "f.lgsc", "f.ksplat", "f.splatv", "params.npz", "take.zip"),
        *("meta.json", "lod-meta.json", "means_l.webp"),
    ],
)
def test_no_file_of_a_splat_format_is_replaced(tmp_path, name):
    (tmp_path / name).write_bytes(b"whatever it holds")
    with pytest.raises(UsageError, match="splat file"):
        Writer(tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whatever it holds"]


def test_a_splat_file_is_known_under_any_name(tmp_path):
    (tmp_path / "frame").write_bytes(written(random_frame()))
    with pytest.raises(UsageError, match="splat file"):
        Writer(tmp_path / "frame")


@pytest.mark.parametrize(("name", "contents"), [("seq.bin", b"notes"), ("seq.ply", b""), ("seq.ply", None)])
def test_other_files_and_streams_are_replaced(tmp_path, exact, name, contents):
    (tmp_path / name).write_bytes(encoded([random_frame(5)], codec=exact) if contents is None else contents)
    encode([random_frame(9)], tmp_path / name, codec=exact)
    assert describe(tmp_path / name)["gaussians"] == 9


@pytest.mark.parametrize(
    "url", ["file:///C:/takes/seq.bin", "file://C:/takes/seq.bin", "file://localhost/C:/takes/seq.bin"]
)
def test_a_file_url_may_have_a_drive(url):
    assert PureWindowsPath(str(local_path(url))) == PureWindowsPath(r"C:\takes\seq.bin")


def test_a_file_url_may_have_escapes_unless_they_are_the_name(tmp_path):
    (tmp_path / "my takes").mkdir()
    assert local_path((tmp_path / "my takes/seq.bin").as_uri()) == tmp_path / "my takes/seq.bin"
    assert local_path(f"file://{tmp_path}/a%20b.bin") == tmp_path / "a%20b.bin"


def test_names_that_windows_does_not_allow_are_changed_there(tmp_path, exact, monkeypatch):
    monkeypatch.setattr(staging, "_ON_WINDOWS", True, raising=False)
    encode([replace(random_frame(), name=name) for name in ("nul.ply", "12:30.ply")], tmp_path / "s", codec=exact)
    decode_to_folder(tmp_path / "s", tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"_nul.ply", "12_30.ply"}


def test_files_are_made_in_a_folder_with_ordinary_permissions(tmp_path):
    """On Windows a file inherits those of the folder that it was made in, and keeps them when it moves."""
    previous = os.umask(0o022)
    try:
        with staging.staged_files(tmp_path, "-") as files, files.create("f.ply") as file:
            folder_mode = Path(file.name).parent.stat().st_mode
    finally:
        os.umask(previous)
    assert (folder_mode & 0o777, (tmp_path / "f.ply").stat().st_mode & 0o777) == (0o755, 0o644)


def test_gsinfo_escapes_what_a_code_page_lacks(tmp_path, exact):
    encode([replace(random_frame(), name="舞é.ply")], tmp_path / "seq.bin", codec=exact)
    command = [sys.executable, "-c", "from gsseq.tools.gsinfo import main; main()", tmp_path / "seq.bin"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert r"\u821eé.ply" in output.decode("cp1252")
