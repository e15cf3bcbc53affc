"""The manual's examples run, and the clauses that the code cites exist."""

import os
import re
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def examples(page, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)
    assert blocks
    return blocks


def run_shell_examples(page, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    subprocess.run(["bash", "-euxo", "pipefail", "-c", "".join(examples(page, "sh"))], check=True)


def test_the_commands_of_the_usage_page(frames_folder, monkeypatch):
    run_shell_examples("usage.md", monkeypatch)
    assert len(list(Path("piped").iterdir())) == 6
    assert Path("small.bin").stat().st_size <= 30_000


def test_the_examples_of_the_python_page(frames_folder):
    namespace = {}
    for example in examples("python-api.md", "python"):
        if "to_tensors" not in example or find_spec("torch"):
            exec(example, namespace)
    assert len(namespace["last"]) == 1000


def test_the_example_codec_installs_and_runs(frames_folder, monkeypatch):
    page, site = "adding-a-codec.md", Path("site").absolute()
    Path("halves").mkdir()
    Path("halves/pyproject.toml").write_text(*examples(page, "toml"))
    Path("halves/gsseq_halves.py").write_text(*examples(page, "python"))
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, "./halves"], check=True)
    with monkeypatch.context() as installed:
        installed.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        run_shell_examples(page, installed)
    assert len(list(Path("out").iterdir())) == 6
    gsdec = Path(sysconfig.get_path("scripts"), "gsdec")
    absent = subprocess.run([gsdec, "halves.bin", "-o", "again"], capture_output=True, text=True)
    assert absent.returncode == 1
    assert "needs the codec 'halves'" in absent.stderr


@pytest.mark.parametrize("folder", ["bitstream", "codec"])
def test_every_cited_clause_exists(folder):
    spec = "".join(page.read_text() for page in (ROOT / "spec").glob("*.md"))
    clauses = set(re.findall(r"^#+ ([A-Z](?:\.\d+)+)", spec, re.MULTILINE))
    source = "".join(path.read_text() for path in (ROOT / folder).rglob("*.py"))
    cited = set(re.findall(r"(?:\(|, )([A-Z](?:\.\d+)+)(?=[,)])", source))
    assert cited
    assert cited - clauses == set()
