"""A Markdown page whose tables a command replaces, while its prose stays as its author left it."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.tables import Table

_OPENING, _CLOSING = "<!-- gseval: {} -->", "<!-- end -->"
_OPENINGS = re.compile(_OPENING.format("(.*?)"))
# Only table rows may lie between the marks, so that a lost mark cannot cost any prose.
_PLACES = re.compile(rf"{_OPENINGS.pattern}\s*(?:^\|.*\n\s*)*{_CLOSING}", re.MULTILINE)


def read_page(path: Path, names: Collection[str]) -> str:
    """The page, with a place for each table added if it has none."""
    text = path.read_bytes().decode(errors="surrogateescape") if path.exists() else "# Results\n"
    marked = _OPENINGS.findall(text)
    if unknown := [name for name in marked if name not in names]:
        raise InputError(f"{path}: there is no table {unknown[0]!r}; choose from {', '.join(names)}")
    if marked != _PLACES.findall(text):
        raise InputError(f"{path}: each {_OPENING.format('NAME')} needs an {_CLOSING}, and only a table between them")
    if marked:
        return text
    return text + "".join(f"\n## {name.capitalize()}\n\n{_OPENING.format(name)}\n{_CLOSING}\n" for name in names)


def write_page(path: Path, tables: Mapping[str, Table]) -> None:
    text = read_page(path, tables)
    newline = "\r\n" if "\r\n" in text else "\n"

    def filled(place: re.Match[str]) -> str:
        return f"{_OPENING.format(place[1])}\n\n{tables[place[1]].markdown()}\n{_CLOSING}".replace("\n", newline)

    with atomic_file(path) as file:
        file.write(_PLACES.sub(filled, text).encode(errors="surrogateescape"))
