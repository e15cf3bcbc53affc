"""Turn what a user names as input into frame files in play order."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.folders import frame_of_folder, frames_in_folder, lone_archive, top_folder
from gsseq.codec.formats.frame_files import frame_files
from gsseq.codec.formats.list_files import LIST_SUFFIXES, listed_frames
from gsseq.codec.formats.notices import Notify, ignore, some_of
from gsseq.codec.formats.ordering import in_play_order, series_of
from gsseq.codec.formats.patterns import is_pattern, matches
from gsseq.codec.formats.suffixes import LOOSE_SOG, SOG_LEVELS, frame_suffix
from gsseq.codec.storage.archives import Member
from gsseq.codec.storage.places import Place, absolute_parts, faults_of, inside, is_archive, place_of


@dataclass(frozen=True)
class FrameFile:
    path: Place
    name: str
    """The path from the folder that was named, or else from the one that all frames share, with forward slashes."""


def find_frames(inputs: Sequence[str | os.PathLike[str]], notify: Notify = ignore) -> list[FrameFile]:
    """The frames of folders, archives, files, patterns and list files. Only a list file can override numeric order."""
    if not inputs:
        raise InputError("no input was given")
    try:
        places = list(map(place_of, inputs))
        sources = list(map(_opened, _as_shell_expansion(places, notify) if len(places) > 1 else places))
        frames = [frame for source in sources for frame in _frames_of(source, notify)]
        root = sources[0] if len(places) == 1 and sources[0].is_dir() else None
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    names = _relative_names(frames, root)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{some_of(repeated)} is named more than once, but every frame needs a name of its own")
    return [FrameFile(path, _as_utf8(name)) for path, name in zip(frames, names, strict=True)]


def _as_utf8(name: str) -> str:
    """In an ASCII locale, Python leaves the bytes of a UTF-8 name undecoded."""
    return name.encode(errors="surrogateescape").decode(errors="surrogateescape")


def _opened(source: Place) -> Place:
    """An archive stands for the folder in it. A ZIP file that holds one SOG is a frame, whatever its suffix."""
    source = (source.is_dir() and lone_archive(source)) or source
    if not is_archive(source) or is_pattern(source):
        return source
    root = inside(source)
    names = [parts[-1] for parts in root.archive.entries]
    is_sog = names.count(LOOSE_SOG) == 1 and not any(frame_suffix(name) or name == SOG_LEVELS for name in names)
    return source if is_sog and source.name.lower().endswith(".zip") else top_folder(root)


def _frames_of(source: Place, notify: Notify) -> list[Place]:
    with faults_of(source):
        if is_pattern(source):
            return _matching_frames(source, notify)
        if source.is_dir():
            return frames_in_folder(source, notify)
        if not (source.exists() if isinstance(source, Path) else source.is_file()):
            raise InputError("no such file or folder" + (" in the archive" if isinstance(source, Member) else ""))
        return listed_frames(source) if source.name.lower().endswith(LIST_SUFFIXES) else [source]


def _as_shell_expansion(places: list[Place], notify: Notify) -> list[Place]:
    """Several inputs may be a pattern that the shell expanded: in text order, and with strays among the frames."""
    frames = set(frame_files(places, ignore))
    if frames and (strays := [place for place in places if place.is_file() and place not in frames]):
        notify(f"passed over, as they are no frames: {some_of([place.name for place in strays])}")
        places = [place for place in places if place not in strays]
    names = _relative_names(places)
    if len(set(map(series_of, names))) > 1 or len(set(names)) < len(names):
        return places
    ordered = _in_play_order(places, notify)
    if ordered != places:
        notify("the inputs are taken in the order of their numbers; a list file can give another order")
    return ordered


def _matching_frames(pattern: Place, notify: Notify) -> list[Place]:
    found = matches(pattern)
    frames = frame_files(found, notify)
    frames = frames or [frame for place in found if place.is_dir() and (frame := frame_of_folder(place))]
    if not frames:
        raise InputError("the pattern matches no splat file")
    return _in_play_order(frames, notify)


def _in_play_order(places: list[Place], notify: Notify) -> list[Place]:
    by_name = dict(zip(_relative_names(places), places, strict=True))
    return [by_name[name] for name in in_play_order(list(by_name), notify)]


def _relative_names(places: list[Place], root: Place | None = None) -> list[str]:
    paths = list(map(absolute_parts, places))
    base = absolute_parts(root) if root else os.path.commonprefix([parts[:-1] for parts in paths])  # noqa: RUF071
    return ["/".join(parts[len(base) :]) for parts in paths]
