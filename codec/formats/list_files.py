"""A text file that names one frame a line, as editors, shells and spreadsheets save it."""

import codecs
import csv
import os
import re
import unicodedata
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.suffixes import LOOSE_SOG, frame_suffix
from gsseq.codec.storage.locations import local_path
from gsseq.codec.storage.places import Place, place_of
from gsseq.codec.storage.remote import Remote

LIST_SUFFIXES = (".txt", ".lst", ".list", ".csv")

_DELIMITERS = ",;\t|"
_LONGEST_LINE = 1 << 16


def listed_frames(list_file: Place) -> list[Place]:
    """The files in the order listed. Blank lines, lines that start with # and a table's header are passed over."""
    is_table, folder = list_file.name.lower().endswith(".csv"), list_file.parent
    frames: list[Place] = []
    for number, line in enumerate(_decoded(list_file.read_bytes()).splitlines(), 1):
        entry = line[:_LONGEST_LINE].strip("\ufeff\x1a").strip()
        if not entry.strip(_DELIMITERS + '" ') or entry.startswith("#"):
            continue
        if is_table and not _existing(entry, folder):
            cells = _frame_cells(entry)
            if len(cells) > 1:
                raise InputError(f"line {number} names {len(cells)} splat files; keep one column of them")
            if not cells and not frames and entry.replace("\t", "").isprintable():
                continue
            entry = cells[0] if cells else entry
        if frame := _existing(entry, folder) or _remote(entry, folder):
            frames.append(frame)
        elif entry.replace("\t", "").isprintable():
            raise InputError(f"line {number}: no such file: {entry[:200]!r}")
        else:
            raise InputError(f"line {number} is not readable text; save the list as UTF-8")
    if not frames:
        raise InputError("the list names no frames")
    return frames


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data:
        return data.decode("utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le", "replace")
    return data.decode("utf-8", "surrogateescape")


def _frame_cells(row: str) -> list[str]:
    """The cells that name splat files, with the delimiter that gives the most cells."""
    splits = (next(csv.reader([row], delimiter=delimiter, skipinitialspace=True)) for delimiter in _DELIMITERS)
    names = [[cell.strip() for cell in cells if _is_frame_name(cell)] for cells in sorted(splits, key=len)]
    return next(filter(None, reversed(names)), [])


def _is_frame_name(cell: str) -> bool:
    name = re.sub(r"\?.*", "", _unquoted(cell.strip()))
    return bool(frame_suffix(name)) or name.endswith(LOOSE_SOG)


def _unquoted(entry: str) -> str:
    return entry[1:-1] if len(entry) > 1 and entry[0] == entry[-1] and entry[0] in "\"'" else entry


def _existing(entry: str, folder: Place) -> Place | None:
    """Relative names start from the list's folder, or failing that from the working folder."""
    if isinstance(folder, Remote):
        return None
    portable = _unquoted(entry).replace("\\", "/")
    spellings = [entry, _unquoted(entry), portable, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))]
    if not isinstance(folder, Path):
        return next((member for spelling in spellings if (member := folder / spelling).is_file()), None)
    # File names are UTF-8 even where the locale says ASCII.
    spellings.append(os.fsdecode(portable.encode(errors="surrogateescape")))
    candidates = (base / spelling for base in (folder, Path()) for spelling in spellings)
    # Unlike Path.is_file, this takes a name that is too long as one that does not exist.
    return next((path for path in candidates if os.path.isfile(path)), None)  # noqa: PTH113


def _remote(entry: str, folder: Place) -> Place | None:
    """A list on disk may name any URL. One at a URL may name those of its own scheme, and the files beside it."""
    entry = _unquoted(entry)
    is_url = "://" in entry and entry.isprintable()
    if isinstance(folder, Remote):
        if not is_url:
            return folder / entry.replace("\\", "/") if entry.isprintable() else None
        return place_of(entry) if entry.startswith(folder.scheme) else None
    return place_of(entry) if is_url and isinstance(folder, Path) and local_path(entry) != Path(entry) else None
