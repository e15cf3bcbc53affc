import pytest
from scenes import tracked_frames, write_frames

from gsseq.tools.console import exit_code

pytest_plugins = ["listed_skips"]
pytest.register_assert_rewrite("streams")


@pytest.fixture
def exact(tmp_path_factory, monkeypatch):
    """Installs exact_codec.py as an entry point, and gives its name."""
    record = tmp_path_factory.mktemp("site") / "exact_codec-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: exact-codec\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[gsseq.codecs]\nexact = exact_codec:CODEC\n")
    monkeypatch.syspath_prepend(record.parent)
    return "exact"


@pytest.fixture
def frames_folder(tmp_path, monkeypatch):
    """The working folder becomes a new one, in which frames/ has six tracked frames."""
    monkeypatch.chdir(tmp_path)
    return write_frames(tracked_frames(6, 1000), tmp_path / "frames")


@pytest.fixture
def run_command(capsys):
    """Runs a command module in this process, and gives its exit code, its output and its lines of standard error."""

    def run(module, *arguments):
        code = exit_code(module.command, [str(argument) for argument in arguments])
        output = capsys.readouterr()
        return code, output.out, [line for line in output.err.splitlines() if not line.startswith("compiling")]

    return run
