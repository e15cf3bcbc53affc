import os
import subprocess
import sys

import pytest

MODULE = """
from gsseq.bitstream.jit import kernel
from gsseq.bitstream.numba_cache import compilation_notice

@kernel
def double(x):
    return 2 * x

with compilation_notice(print):
    print(double(21))
"""


def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    (tmp_path / "module.py").write_text(MODULE)
    # Files in place of the cache folders stop root too, which permissions would not.
    for blocked in ("__pycache__", "home"):
        (tmp_path / blocked).touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}

    def output():
        return subprocess.check_output(
            [sys.executable, tmp_path / "module.py"], env=environment, text=True
        ).splitlines()

    first, second = output(), output()
    assert first[0].startswith("compiling")
    assert first[1:] == second == ["42"]
    (folder,) = tmp_path.glob("gsseq-numba-*")
    folder.chmod(0o777)
    assert output() == first, "a cache that others can write to must not be used"


@pytest.mark.parametrize(
    ("module", "call"),
    [
        ("import helper\nscaled = helper.scaled", "scaled(x)"),
        ("import helper\nhelper.__name__ = 'gsseq.helper'", "helper.scaled(x)"),
    ],
)
def test_a_change_in_another_file_reaches_a_cached_kernel(tmp_path, module, call):
    helper = (
        "from gsseq.bitstream.jit import inline\nFACTOR = {}\n@inline\ndef scaled(x):\n    return FACTOR * x + {}\n"
    )
    (tmp_path / "module.py").write_text(module + MODULE.replace("2 * x", call))
    for factor, offset in [(2, 0), (3, 0), (3, 1)]:
        (tmp_path / "helper.py").write_text(helper.format(factor, offset))
        output = subprocess.check_output([sys.executable, "-B", tmp_path / "module.py"], text=True)
        assert output.splitlines()[-1] == str(21 * factor + offset)
