"""The files of a page that plays some streams, by the names that they have on a server."""

import hashlib
import html
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from urllib.parse import quote

from click import ClickException

INDEX = "index.html"

Site = Mapping[str, Path | bytes]

_PACKAGE = Path(__file__).parent
_STAMP = b"<!-- Written by gsplay: "
_SIGNATURE = b"\x89GSQ\r\n\x1a\n"
_SEQUENCE_HEADER_OF_VERSION_1 = b"\x01\x01"
_CHAIN = 0b010
"""The first bits of a sequence header whose codec_id is 1 (C.4)."""


def site_of(streams: Sequence[Path]) -> Site:
    files = {path.name: path for path in (_PACKAGE / "page").iterdir()}
    names = [os.fsencode(path.name).decode(errors="replace") for path in streams]
    for name, path in zip(names, streams, strict=True):
        _check_stream(path)
        if name in files or name == INDEX:
            raise ClickException(f"{path}: another file of the page has this name; rename it")
        files[name] = path.absolute()
    page = Template((_PACKAGE / INDEX).read_text(encoding="utf-8")).substitute(
        title=html.escape(names[0] if names else "gsplay"),
        state="opened" if names else "",
        sources="".join(f'<source src="{quote(name)}">' for name in names),
    )
    return {**files, INDEX: _stamped(page.encode())}


def export(site: Site, folder: Path) -> None:
    """Replaces no file, unless the folder holds an earlier export. Each file appears whole, and the page last."""
    page = (folder / INDEX).read_bytes() if (folder / INDEX).is_file() else b""
    earlier_export = page == _stamped(page.rpartition(_STAMP)[0])
    clashes = [
        name for name, content in site.items() if (folder / name).exists() and not _is_at(content, folder / name)
    ]
    if clashes and not earlier_export:
        raise ClickException(f"{folder / clashes[-1]}: is there already, and is not as gsplay wrote it")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".gsplay-", dir=folder) as staging:
        wanted = {name: content for name, content in site.items() if not _is_at(content, folder / name)}
        for name, content in wanted.items():
            if isinstance(content, Path):
                shutil.copyfile(content, Path(staging, name))
            else:
                Path(staging, name).write_bytes(content)
        for name in wanted:
            Path(staging, name).replace(folder / name)


def _stamped(page: bytes) -> bytes:
    """With its own digest, by which a later export knows that nobody has edited it."""
    return page + _STAMP + hashlib.sha256(page).hexdigest().encode() + b" -->\n"


def _is_at(content: Path | bytes, place: Path) -> bool:
    return isinstance(content, Path) and place.exists() and content.samefile(place)


def _check_stream(path: Path) -> None:
    """Finds the mistakes that the first bytes show. The page reports any other fault."""
    if path.exists() and not path.is_file():
        raise ClickException(f"{path}: is not a file; make a stream with gsenc")
    with path.open("rb") as file:
        start = file.read(12)
    if not start.startswith(_SIGNATURE):
        raise ClickException(f"{path}: is not a gsseq stream; make one with gsenc")
    if (
        len(start) == 12
        and start[8:10] == _SEQUENCE_HEADER_OF_VERSION_1
        and start[10] < 128
        and start[11] >> 5 != _CHAIN
    ):
        raise ClickException(f"{path}: its codec is outside the Playback profile; encode with the default, chain")
