import io
import itertools
import os

import aiohttp
import fsspec
import pytest
from fsspec.implementations.http import HTTPFileSystem
from scenes import untracked_frames
from streams import assert_same_frames, encoded
from web_server import web_server

from gsseq.codec import InputError, Reader, UsageError, decode, encode
from gsseq.codec.storage import urls
from gsseq.codec.storage.locations import open_destination, open_source

DATA = bytes(range(251)) * 400
SIGNED = "/a%2Fb%7e.bin?key=AK%2F2026%2Fs3&signature=x%3D%2b"


@pytest.fixture
def server(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    HTTPFileSystem.clear_instance_cache()
    with web_server() as server:
        yield server
    HTTPFileSystem.clear_instance_cache()


@pytest.fixture
def pauses(monkeypatch):
    """Those between tries, which now take no time."""
    pauses = []
    monkeypatch.setattr(urls, "sleep", pauses.append, raising=False)
    return pauses


def read(url):
    with open_source(url) as file:
        return b"".join(iter(lambda: file.read(30_000), b""))


def write(url, data=DATA):
    with open_destination(url) as file:
        file.write(data)


def at_request(number, fault):
    numbers = itertools.count()
    return lambda request: fault if next(numbers) == number else None


def test_one_frame_of_300_costs_its_gof_and_little_more(server, exact):
    frames = untracked_frames([100] * 300)
    server.files["/seq.bin"] = stream = encoded(frames, codec=exact, keep_order=True)
    assert_same_frames(list(decode(f"{server.url}/seq.bin", range(140, 141))), frames[140:141])
    assert len(stream) / 10 < server.sent < len(stream) / 10 + 64_000


@pytest.mark.parametrize("serves_ranges", [True, False])
def test_a_url_is_read_with_or_without_ranges(server, exact, serves_ranges):
    frames = untracked_frames()
    server.files["/seq.bin"], server.serves_ranges = encoded(frames, codec=exact, keep_order=True, gof=1), serves_ranges
    assert_same_frames(list(decode(f"{server.url}/seq.bin")), frames)
    with Reader(f"{server.url}/seq.bin") as reader:
        assert_same_frames(reader[1:], frames[1:])


def test_a_missing_url_is_named_without_its_query(server):
    with pytest.raises(InputError) as failure:
        next(decode(f"{server.url}/none.bin?token=secret"))
    assert str(failure.value).startswith(f"{server.url}/none.bin: ")
    assert "secret" not in str(failure.value)


def test_a_stream_is_written_to_an_object_store(exact):
    frames = untracked_frames()
    encode(frames, "memory://bucket/seq.bin", codec=exact, keep_order=True)
    assert_same_frames(list(decode("memory://bucket/seq.bin", slice(1, None))), frames[1:])


@pytest.mark.parametrize(
    ("fault", "serves_ranges"), [(503, True), ("cut", True), ("cut unannounced", True), (503, False), ("cut", False)]
)
def test_one_bad_reply_at_any_point_is_survived(server, pauses, fault, serves_ranges):
    server.files["/seq.bin"], server.serves_ranges = DATA, serves_ranges
    for number in range(6):
        server.fault = at_request(number, fault)
        assert read(f"{server.url}/seq.bin") == DATA, number
    assert pauses or fault == "cut unannounced"


@pytest.mark.parametrize(("status", "expected"), [(503, [0.25, 0.5, 1, 2, 4, 8]), (403, [])])
def test_tries_back_off_and_end_and_a_refusal_gets_none(server, pauses, status, expected):
    server.files["/seq.bin"] = DATA
    with open_source(f"{server.url}/seq.bin") as file:
        server.fault = lambda request: status
        with pytest.raises(InputError, match=r"seq\.bin: (Service Unavailable|Forbidden)$"):
            file.read(1)
    assert pauses == expected


def test_only_silence_ends_a_request(server, monkeypatch):
    timeouts, send = [], aiohttp.ClientSession._request
    monkeypatch.setattr(
        aiohttp.ClientSession, "_request", lambda self, *a, **k: timeouts.append(self.timeout) or send(self, *a, **k)
    )
    write(f"{server.url}/seq.bin")
    read(f"{server.url}/seq.bin")
    assert {(timeout.total, timeout.sock_read) for timeout in timeouts} == {(None, 30)}


@pytest.mark.parametrize("transfer", [read, lambda url: write(url, bytes(50_000_000))])
def test_a_server_that_stays_silent_is_given_up(server, pauses, monkeypatch, transfer):
    monkeypatch.setattr(urls.http, "SILENCE_SECONDS", 0.05)
    server.files["/seq.bin"], server.fault = DATA, lambda request: request.command != "HEAD" and "silent"
    with pytest.raises(InputError, match="gone silent"):
        transfer(f"{server.url}/seq.bin")
    assert len(pauses) == 6


def test_a_signed_url_is_sent_as_it_is_given_also_after_a_redirect(server):
    server.redirects["/short"] = 307, SIGNED
    write(server.url + SIGNED)
    assert server.files == {SIGNED: DATA}
    assert read(server.url + SIGNED) == read(f"{server.url}/short") == DATA


@pytest.mark.parametrize("prefix", ["", "simplecache::"])
def test_what_no_url_may_hold_is_escaped(server, prefix):
    server.files["/100%25%20%E8%88%9E%2F.bin"] = DATA
    assert read(f"{prefix}{server.url}/100% 舞%2F.bin") == DATA


def test_proxy_variables_are_followed(server, monkeypatch):
    with web_server() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        write(url := f"{server.url}/seq.bin")
        assert (proxy.files, server.files, read(url)) == ({url: DATA}, {}, DATA)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        write(url)
        assert server.files == {"/seq.bin": DATA}


@pytest.mark.parametrize("fault", [None, 503, (307, "/there.bin"), (308, "/there.bin")])
def test_an_upload_states_its_length_and_can_be_sent_again(server, pauses, fault):
    server.fault = at_request(0, fault)
    write(f"{server.url}/seq.bin")
    assert server.files == {"/there.bin" if isinstance(fault, tuple) else "/seq.bin": DATA}


def test_an_upload_that_is_sent_to_a_login_page_is_no_success(server):
    server.files["/login"], server.redirects["/seq.bin"] = b"hello", (303, "/login")
    with pytest.raises(InputError, match="without taking it"):
        write(f"{server.url}/seq.bin")


@pytest.fixture(params=["memory", "local"])
def store(request, tmp_path):
    """A function that gives every file in it, and its URL."""
    system = fsspec.filesystem(request.param)
    system.pipe_file(f"{tmp_path}/take1.bin", b"another")
    system.makedirs(f"{tmp_path}/folder")

    def files():
        return {os.path.relpath(path, tmp_path): system.cat_file(path) for path in system.find(str(tmp_path))}

    return files, f"{request.param}://{tmp_path}"


def test_a_name_with_brackets_is_no_pattern(store):
    files, url = store
    write(f"{url}/take[1].bin")
    assert files() == {"take1.bin": b"another", "take[1].bin": DATA}


@pytest.mark.parametrize("name", ["folder", "new/"])
def test_a_folder_is_no_name_for_a_stream(store, name):
    files, url = store
    with pytest.raises(UsageError, match="not a folder's"):
        write(f"{url}/{name}")
    assert files() == {"take1.bin": b"another"}


def test_a_splat_file_at_a_url_is_not_replaced(store):
    files, url = store
    write(f"{url}/f.ply", b"ply\n")
    with pytest.raises(UsageError, match="splat file"):
        write(f"{url}/f.ply")
    assert files()["f.ply"] == b"ply\n"


def test_a_url_reads_and_seeks_like_a_file(server):
    server.files["/seq.bin"], local = DATA, io.BytesIO(DATA)
    with open_source(f"{server.url}/seq.bin") as file:
        for move, size in [((5,), 10), ((100, 1), 9000), ((-20, 1), 0), ((-7, 2), 50), ((9, 2), 1), ((70_000,), -1)]:
            assert (file.seek(*move), file.read(size), file.tell()) == (
                local.seek(*move),
                local.read(size),
                local.tell(),
            )
