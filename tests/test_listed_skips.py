import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest

def test_passes(): pass
def test_listed(): pytest.skip("could not import 'torchvision': no such module")
def test_needs_shared(): pytest.skip("needs shared/corpus")
def test_skips_inside(): pytest.skip("tired")
@pytest.mark.skipif(True, reason="bored")
def test_marked(): pass
@pytest.mark.xfail
def test_known_failure(): assert False
"""


@pytest.mark.parametrize(
    ("options", "has_shared", "summary"),
    [
        ([], True, "1 passed, 5 skipped, 1 xfailed"),
        (["--listed-skips-only"], False, "1 failed, 1 passed, 2 skipped, 1 xfailed, 2 errors"),
        (["--listed-skips-only", "--numprocesses=1"], True, "2 failed, 1 passed, 1 skipped, 1 xfailed, 2 errors"),
    ],
)
def test_only_listed_skips_pass(tmp_path, monkeypatch, options, has_shared, summary):
    tests = tmp_path / "clone" / "tests"
    tests.mkdir(parents=True)
    if has_shared:
        (tmp_path / "shared").mkdir()
    shutil.copy(Path(__file__).with_name("listed_skips.py"), tests / "conftest.py")
    (tests / "test_some.py").write_text(TESTS)
    (tests / "test_whole_module.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    command = [sys.executable, "-m", "pytest", "--continue-on-collection-errors", *options]
    run = subprocess.run(command, cwd=tests, capture_output=True, text=True)
    assert f" {summary} in " in run.stdout
    assert run.returncode == bool(options)
