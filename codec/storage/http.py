"""What HTTP needs beyond fsspec's defaults: patience with slow links, URLs sent as given, and sound uploads."""

import asyncio
import io
import re
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

import aiohttp
import yarl
from fsspec.asyn import sync

SILENCE_SECONDS = 30.0
"""A request may take any time, as long as bytes flow."""

_URL = re.compile(r"(?P<origin>(?<![^:])(?P<protocol>https?)://[^/?#]*)(?P<rest>.*)")
_NOT_IN_A_URL = re.compile(r"%(?![0-9A-Fa-f]{2})|[^!-~]")
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}


def with_http_options(url: str) -> tuple[str, dict[str, Any]]:
    """The arguments for `fsspec.url_to_fs`. A signature covers a URL's escapes, so those that it has are kept."""
    if not (found := _URL.search(url)):
        return url, {}
    rest = _NOT_IN_A_URL.sub(lambda character: quote(character[0]), found["rest"])
    options = {"encoded": True, "get_client": _new_session}
    return f"{url[: found.start()]}{yarl.URL(found['origin'])}{rest}", {found["protocol"]: options}


async def _new_session(**configured: Any) -> aiohttp.ClientSession:
    timeout = aiohttp.ClientTimeout(total=None, sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
    usual: dict[str, Any] = {"timeout": timeout, "trust_env": True, "requote_redirect_url": False}
    return aiohttp.ClientSession(**usual | configured)


def may_pass(error: BaseException, has_connected: bool) -> bool:
    """Whether another try could succeed. A host that was never reached is more likely mistyped than down."""
    if isinstance(error, aiohttp.ClientResponseError):
        return error.status in _PASSING_STATUSES
    if isinstance(error, aiohttp.ClientConnectorError):
        return has_connected
    return isinstance(
        error, aiohttp.ClientConnectionError | aiohttp.ClientPayloadError | ConnectionError | TimeoutError
    )


class _WatchedFile(io.BufferedReader):
    last_read = 0.0

    def read(self, size: int | None = -1, /) -> bytes:
        self.last_read = time.monotonic()
        return super().read(size)


def put(system: Any, local: Path, url: str) -> None:
    """fsspec's own upload states no length, which some servers take for 0, and cannot be sent again after a 307."""
    with _WatchedFile(io.FileIO(local)) as file:
        sync(system.loop, _put_while_it_flows, system, file, url)


async def _put_while_it_flows(system: Any, file: _WatchedFile, url: str) -> None:
    """aiohttp times reading, but would wait for ever on a server that takes no more bytes."""
    file.last_read, request = time.monotonic(), asyncio.create_task(_put(system, file, url))
    while not request.done():
        if (patience := file.last_read + SILENCE_SECONDS - time.monotonic()) <= 0:
            request.cancel()
            raise TimeoutError
        await asyncio.wait([request], timeout=patience)
    request.result()


async def _put(system: Any, file: _WatchedFile, url: str) -> None:
    session, body = await system.set_session(), aiohttp.BufferedReaderPayload(file, filename=None)
    async with session.put(system.encode_url(url), data=body, **system.kwargs) as reply:
        reply.raise_for_status()
        if reply.method != "PUT" or reply.status >= 300:
            raise OSError("the server redirected the upload without taking it")
