"""The files and folders that match a pattern such as take/f_*.ply or take/f_%04d.ply."""

import glob
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from gsseq.codec.formats.frame_files import is_litter
from gsseq.codec.storage.places import Place, absolute_parts
from gsseq.codec.storage.remote import Remote

_PRINTF_NUMBER = re.compile(r"%\d*d")
_WILDCARD = re.compile(r"[*?\[]")


def is_pattern(place: Place) -> bool:
    """In a URL the other signs have meanings of their own."""
    if isinstance(place, Remote):
        return "*" in place.path
    return not (place.exists() if isinstance(place, Path) else place.is_file() or place.is_dir()) and _is_wild(place)


def matches(pattern: Place) -> list[Place]:
    found: Sequence[Place]
    if isinstance(pattern, Path):
        found = [Path(match) for match in glob.glob(_with_wildcards(str(pattern)), recursive=True)]  # noqa: PTH207
    else:
        base: Place = pattern
        names: list[str] = []
        while is_pattern(base):
            base, names = base.parent, [_with_wildcards(base.name), *names]
        found = list(_below(base, names))
    if not _WILDCARD.search(str(pattern)):
        exact = r"\d+".join(map(re.escape, _PRINTF_NUMBER.split(str(pattern))))
        found = [place for place in found if re.fullmatch(exact, str(place))]
    return [place for place in found if not is_litter(place) and "__MACOSX" not in absolute_parts(place)]


def _is_wild(place: Place) -> bool:
    return _WILDCARD.search(_with_wildcards(str(place))) is not None


def _with_wildcards(text: str) -> str:
    return _PRINTF_NUMBER.sub("[0-9]*", text)


def _below(place: Place, names: list[str]) -> Iterator[Place]:
    if not names:
        yield place
        return
    is_deep = names[0] == "**"
    if is_deep:
        yield from _below(place, names[1:])
    for child in place.iterdir() if place.is_dir() else ():
        if fnmatchcase(child.name, names[0]) and not is_litter(child):
            yield from _below(child, names if is_deep else names[1:])
