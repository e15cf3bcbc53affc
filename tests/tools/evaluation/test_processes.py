import sys

import pytest

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.tools.evaluation.processes import measure_command


def test_memory_is_summed_over_child_processes():
    hold = "import time; data = b'x' * 150_000_000; time.sleep(1)"
    usage = measure_command(
        [sys.executable, "-c", f"import subprocess, sys; subprocess.run([sys.executable, '-c', {hold!r}])"]
    )
    assert 150e6 < usage.peak_memory < 250e6


@pytest.mark.parametrize(("status", "error"), [(1, InputError), (2, UsageError)])
def test_failure_raises_the_last_line(status, error):
    with pytest.raises(error, match=r"^the cause$"):
        measure_command(
            [sys.executable, "-c", f"import sys; print('a\\nthe cause', file=sys.stderr); sys.exit({status})"]
        )
