"""The plain decoder, against the reference decoder as a black box."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from plyfile import PlyData, PlyElement

from gsseq.codec import decode_to_folder, encode
from gsseq.conformance import plain

SPEC = Path(__file__).parents[2] / "spec"


def moving_rows(sh_degree=1, scales=3, extra=(), frames=6, count=60):
    """Frames of PLY vertices that drift, each with a few that jump."""
    random = np.random.default_rng(0)
    names = ["x", "y", "z", "opacity", *extra]
    for prefix, size in [("f_dc", 3), ("f_rest", 3 * (sh_degree + 1) ** 2 - 3), ("scale", scales), ("rot", 4)]:
        names += [f"{prefix}_{k}" for k in range(size)]
    values = random.normal(size=(count, len(names))) - [3 * name.startswith("scale") for name in names]
    sequence = []
    for _ in range(frames):
        values[:, :3] += 0.02 * np.sin(values[:, :3])
        values[random.choice(count, 5)] += random.normal(0, 0.1, (5, len(names)))
        sequence.append(values.astype("<f4").view([(name, "<f4") for name in names])[:, 0])
    return sequence


def coming_and_going():
    return [rows[3 * t : 40 + 4 * t] for t, rows in enumerate(moving_rows(sh_degree=0))]


def awkward_rows():
    sequence = moving_rows(scales=2, extra=["label"])
    for rows in sequence:
        rows["x"][7] = np.nan
    return [*sequence[:3], sequence[3][:0], *sequence[4:]]


def encoded(folder, sequence, **options):
    (folder / "in").mkdir()
    camera = PlyElement.describe(np.ones(2, [("focal", "<f4")]), "camera")
    for t, rows in enumerate(sequence):
        PlyData([PlyElement.describe(rows, "vertex"), camera], comments=["take 7"]).write(folder / f"in/f{t + 8}.ply")
    encode(folder / "in", folder / "seq.bin", **options)
    return folder / "seq.bin"


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run_plain(stream, folder):
    command = [sys.executable, "-m", "gsseq.conformance.plain", stream, folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("codec", "sequence", "options"),
    [
        ("chain", moving_rows(sh_degree=2), {"quality": 8}),
        ("chain", coming_and_going(), {"slice_size": 30}),
        ("chain", awkward_rows(), {"keep_order": True, "gof": 5}),
        ("lossless", coming_and_going(), {"gof": 4}),
        ("lossless", awkward_rows(), {}),
        ("gpcc", moving_rows(sh_degree=4, frames=2), {}),
        ("gpcc", awkward_rows(), {"keep_order": True, "slice_size": 100}),
        ("dgpcc", moving_rows(count=500), {"intra_period": 4}),
        ("dgpcc", moving_rows(scales=2), {"intra_period": 2, "separate_intra": True}),
    ],
)
def test_writes_the_same_bytes_as_the_reference_decoder(tmp_path, codec, sequence, options):
    stream = encoded(tmp_path, sequence, codec=codec, **options)
    decode_to_folder(stream, tmp_path / "out")
    files = dict(plain.decode(stream.read_bytes()))
    assert len(files) == len(sequence)
    assert files == files_in(tmp_path / "out")


def test_refuses_every_cut_and_every_flipped_bit(tmp_path):
    data = encoded(tmp_path, moving_rows(sh_degree=0, frames=1, count=3), codec="gpcc").read_bytes()
    for place in range(len(data)):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ (1 << place % 8)]) + data[place + 1 :]):
            with pytest.raises(plain.Fault):
                list(plain.decode(damaged))


def test_command_exits_1_with_one_line_on_a_faulty_stream(tmp_path):
    (tmp_path / "bad.bin").write_bytes(b"no stream")
    result = run_plain(tmp_path / "bad.bin", tmp_path / "out")
    assert result.returncode == 1
    assert result.stderr.count("\n") == 1 and "bad.bin" in result.stderr


def test_command_exits_3_on_the_example_of_the_specification(tmp_path):
    example = (SPEC / "container.md").read_text(encoding="utf-8").split("## C.14")[1]
    data = bytes.fromhex(" ".join(re.findall(r"^(?:[0-9A-F]{2}\b ?)+", example, re.MULTILINE)))
    (tmp_path / "toy.bin").write_bytes(data)
    result = run_plain(tmp_path / "toy.bin", tmp_path / "out")
    assert result.returncode == 3
    assert "codec toy" in result.stderr


def test_a_copy_decodes_where_numba_and_gsseq_cannot_be_imported(tmp_path):
    stream = encoded(tmp_path, coming_and_going(), codec="lossless")
    shutil.copytree(Path(plain.__file__).parent, tmp_path / "copied")
    script = "import sys; sys.modules.update(numba=None, gsseq=None); import copied.__main__ as m; m.main()"
    subprocess.run([sys.executable, "-c", script, stream, "out"], cwd=tmp_path, check=True)
    assert files_in(tmp_path / "out") == files_in(tmp_path / "in")
