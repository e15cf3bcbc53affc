import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from scenes import untracked_frames
from streams import assert_same_frames, encoded

from gsseq.codec import InputError, Reader, decode, encode


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        body, status = self.server.files.get(self.path), 200
        if body is None:
            self.send_error(404)
            return b""
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if span and self.server.serves_ranges:
            body, status = body[int(span[1]) : int(span[2]) + 1], 206
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body

    def do_GET(self):
        body = self.do_HEAD()
        self.server.sent += len(body)
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.sent, server.serves_ranges = {}, 0, True
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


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
