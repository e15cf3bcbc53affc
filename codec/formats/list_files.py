"""A text file that names one frame a line, as editors, shells and spreadsheets save it."""

import codecs
import os
import unicodedata
from pathlib import Path

from gsseq.bitstream.errors import InputError

LIST_SUFFIXES = (".txt", ".lst", ".list", ".csv")


def listed_frames(list_file: Path) -> list[Path]:
    """The files in the order listed. Blank lines and lines that start with # are passed over."""
    paths = []
    for number, line in enumerate(_decoded(list_file.read_bytes()).splitlines(), 1):
        entry = line.strip("\ufeff\x1a").strip()
        if not entry or entry.startswith("#"):
            continue
        path = _locate(entry, list_file.parent)
        if path is None:
            hint = "" if entry.isprintable() else "; save the list as UTF-8"
            raise InputError(f"line {number}: no such file: {entry[:200]!r}{hint}")
        paths.append(path)
    if not paths:
        raise InputError("the list names no frames")
    return paths


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data:
        return data.decode("utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le", "replace")
    return data.decode("utf-8", "surrogateescape")


def _locate(entry: str, folder: Path) -> Path | None:
    """Relative names start from the list's folder, or failing that from the working folder."""
    unquoted = entry[1:-1] if entry[0] == entry[-1] and entry[0] in "\"'" else entry
    portable = unquoted.replace("\\", "/")
    spellings = [entry, unquoted, portable, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))]
    # File names are UTF-8 even where the locale says ASCII.
    spellings.append(os.fsdecode(portable.encode(errors="surrogateescape")))
    candidates = (base / spelling for base in (folder, Path()) for spelling in spellings)
    # Unlike Path.is_file, this takes a name that is too long as one that does not exist.
    return next((path for path in candidates if os.path.isfile(path)), None)  # noqa: PTH113
