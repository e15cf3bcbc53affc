"""The installed gsplay, run as a user would."""

import os
import signal
import subprocess
import sys
import sysconfig
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

GSPLAY = Path(sysconfig.get_path("scripts"), "gsplay")
CONFORMANCE = Path(__file__).parents[3] / "conformance/streams/unusual"
STREAM = (CONFORMANCE / "some_empty_frames-chain.bin").read_bytes()
PAGE_FILES = {"index.html", "gsseq-player.js", "page.js", "licenses.md"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("seq.bin").write_bytes(STREAM)


def run(*arguments):
    result = subprocess.run([GSPLAY, *arguments], capture_output=True, text=True, timeout=120)
    return result.returncode, result.stderr


@contextmanager
def serving(*arguments, **environment):
    """Gives its address. It runs with nothing on PATH, and so without Node."""
    environment = os.environ | {"PATH": ""} | environment
    with subprocess.Popen([GSPLAY, *arguments], stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
    assert process.returncode == 128 + signal.SIGTERM


def fetch(address, path, method="GET", **headers):
    connection = HTTPConnection(urlsplit(address).netloc)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_it_serves_the_page_and_ranges_of_the_streams_on_loopback():
    odd = '"><b> 100% #ü?.bin'
    Path(odd).write_bytes(STREAM)
    with serving("seq.bin", odd, "--no-open") as address:
        assert urlsplit(address).hostname == "127.0.0.1"
        page = fetch(address, "/")[1].decode()
        sources = [tag.split('"')[0] for tag in page.split('<source src="')[1:]]
        assert [fetch(address, f"/{source}") for source in sources] == [(200, STREAM)] * 2
        assert "<b>" not in page
        assert fetch(address, "/seq.bin", Range="bytes=5-20") == (206, STREAM[5:21])
        assert {fetch(address, f"/{name}")[0] for name in PAGE_FILES} == {200}


def test_it_serves_nothing_else():
    Path("private.bin").write_bytes(STREAM)
    with serving("seq.bin", "--no-open") as address:
        paths = ["/private.bin", "/../private.bin", "/%2e%2e/private.bin", f"/{Path.cwd()}/private.bin", "/site.py"]
        assert [fetch(address, path)[0] for path in paths] == [404] * len(paths)
        assert fetch(address, "/seq.bin", Host="elsewhere.example")[0] == 403
        assert fetch(address, "/seq.bin", "PUT")[0] == 405


def test_it_opens_the_browser_at_its_address():
    os.mkfifo("opened")
    Path("browser.py").write_text("import sys; open('opened', 'w').write(sys.argv[1])")
    with serving("seq.bin", BROWSER=f"{sys.executable} browser.py %s") as address:
        assert Path("opened").read_text() == address


def test_a_port_that_is_taken_is_one_line():
    with serving("--no-open") as address:
        port = urlsplit(address).port
        assert run("--no-open", "--port", str(port)) == (1, f"gsplay: port {port}: Address already in use\n")


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        ("absent.bin", "No such file"),
        (".", "is not a file"),
        (__file__, "is not a gsseq stream"),
        (CONFORMANCE / "some_empty_frames-lossless.bin", "outside the Playback profile"),
        ("seq.bin", "another file of the page has this name"),
    ],
)
def test_a_bad_stream_is_one_line_and_nothing_is_written(stream, cause):
    code, message = run("seq.bin", stream, "--export", "site")
    assert code == 1
    assert message.startswith(f"gsplay: {stream}: ")
    assert cause in message
    assert message.count("\n") == 1
    assert not Path("site").exists()


def test_an_export_can_be_repeated_and_can_stand_beside_its_stream():
    for folder in "site", "site", ".":
        assert run("seq.bin", "--export", folder)[0] == 0
    assert {path.name for path in Path("site").iterdir()} == {*PAGE_FILES, "seq.bin"}
    assert Path("site/seq.bin").read_bytes() == Path("seq.bin").read_bytes() == STREAM


def test_an_export_replaces_no_page_that_somebody_has_edited_or_written():
    run("seq.bin", "--export", ".")
    for page in Path("index.html").read_text().replace(" loop ", " "), "mine":
        Path("index.html").write_text(page)
        code, message = run("seq.bin", "--export", ".")
        assert (code, Path("index.html").read_text()) == (1, page)
        assert "index.html: is there already" in message
