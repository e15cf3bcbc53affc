"""Serves the files of a site, and nothing else, to this machine alone."""

import os
import socket
from pathlib import Path

from click import ClickException
from werkzeug.exceptions import Forbidden, MethodNotAllowed, NotFound
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server
from werkzeug.utils import send_file
from werkzeug.wrappers import Request, Response

from gsplay.site import INDEX, Site

HOST = "127.0.0.1"

_TYPES = {".js": "text/javascript", ".md": "text/plain"}
"""Python's own guesses come from the system, which on Windows may call a script plain text."""


class _QuietHandler(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """A line for each GoF would tell nobody anything."""


def open_server(site: Site, port: int) -> BaseWSGIServer:
    """Port 0 is any free one."""

    @Request.application
    def respond(request: Request) -> Response:
        # A web site can point its own name at this address, and must not get the streams that way.
        if request.host.partition(":")[0] not in (HOST, "localhost"):
            raise Forbidden
        if request.method not in ("GET", "HEAD"):
            raise MethodNotAllowed(["GET", "HEAD"])
        content = site.get(request.path.removeprefix("/") or INDEX)
        if isinstance(content, bytes):
            return Response(content, mimetype="text/html", headers={"Cache-Control": "no-cache"})
        if content is None or not content.is_file():
            raise NotFound
        return _file_response(content, request)

    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise ClickException(f"port {port}: {os.strerror(error.errno or 0)}") from None
    with listener:
        return make_server(HOST, port, respond, threaded=True, request_handler=_QuietHandler, fd=listener.fileno())


def _file_response(path: Path, request: Request) -> Response:
    kind = _TYPES.get(path.suffix, "application/octet-stream")
    # The names given keep werkzeug from putting the file's own, which may be no valid text, into a header.
    status = path.stat()
    return send_file(path, request.environ, kind, download_name="file", etag=f"{status.st_mtime_ns}-{status.st_size}")
