"""A local HTTP server that misbehaves on request."""

import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        body, status = self.server.files.get(self.path), 200
        self.fault = self.server.fault(self) or self.server.redirects.get(self.path)
        if self.refuse() or (body is None and not self.send_error(404)):
            return b""
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if span and self.server.serves_ranges:
            body, status = body[int(span[1]) : int(span[2]) + 1], 206
        self.send_response(status)
        if self.fault != "cut unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body

    def do_GET(self):
        body = self.do_HEAD()
        self.server.sent += len(body)
        with suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2] if self.fault in ("cut", "cut unannounced", "silent") else body)
        if self.fault == "silent":
            self.server.closing.wait()

    def do_PUT(self):
        """Like many servers, it takes a missing length for 0."""
        self.fault = self.server.fault(self) or self.server.redirects.get(self.path)
        if self.fault == "silent":
            self.server.closing.wait()
            return
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if not self.refuse():
            self.server.files[self.path] = body
            self.send_response(201)
            self.end_headers()

    def refuse(self):
        if isinstance(self.fault, int):
            self.send_error(self.fault)
        elif isinstance(self.fault, tuple):
            self.send_response(self.fault[0])
            self.send_header("Location", self.fault[1])
            self.end_headers()
        return isinstance(self.fault, int | tuple)

    def log_message(self, *arguments):
        pass


@contextmanager
def web_server():
    """`fault` is asked at each request, and may give a status or a way to spoil the reply."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.redirects, server.fault = {}, {}, lambda request: None
        server.sent, server.serves_ranges, server.closing = 0, True, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
