"""Turn what a user names as input into frame files in play order."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.folders import frame_of_folder, frames_in_folder, is_frame_file, is_litter
from gsseq.codec.formats.list_files import LIST_SUFFIXES, listed_frames
from gsseq.codec.formats.notices import Notify, ignore, some_of
from gsseq.codec.formats.ordering import in_play_order, series_of

_PRINTF_NUMBER = re.compile(r"%\d*d")


@dataclass(frozen=True)
class FrameFile:
    path: Path
    name: str
    """The path from the folder that was named, or else from the one that all frames share, with forward slashes."""


def find_frames(inputs: Sequence[str | os.PathLike[str]], notify: Notify = ignore) -> list[FrameFile]:
    """The frames of folders, files, patterns and list files. Only a list file can override numeric order."""
    paths = [Path(item) for item in inputs]
    if not paths:
        raise InputError("no input was given")
    try:
        sources = _as_shell_expansion(paths, notify) if len(paths) > 1 else paths
        frames = [frame for source in sources for frame in _frames_of(source, notify)]
        root = paths[0] if len(paths) == 1 and paths[0].is_dir() else None
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    names = _relative_names(frames, root)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{some_of(repeated)} is named more than once, but every frame needs a name of its own")
    return [FrameFile(path, _as_utf8(name)) for path, name in zip(frames, names, strict=True)]


def _as_utf8(name: str) -> str:
    """In an ASCII locale, Python leaves the bytes of a UTF-8 name undecoded."""
    return name.encode(errors="surrogateescape").decode(errors="surrogateescape")


def _frames_of(source: Path, notify: Notify) -> list[Path]:
    try:
        if source.is_dir():
            return frames_in_folder(source, notify)
        if source.exists():
            return listed_frames(source) if source.suffix.lower() in LIST_SUFFIXES else [source]
        return _matches(str(source), notify)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _as_shell_expansion(paths: list[Path], notify: Notify) -> list[Path]:
    """Several inputs may be a pattern that the shell expanded: in text order, and with strays among the frames."""
    frames = {path for path in paths if is_frame_file(path) and not is_litter(path)}
    if frames and (strays := [path for path in paths if path.is_file() and path not in frames]):
        notify(f"passed over, as they are no splat files: {some_of([path.name for path in strays])}")
        paths = [path for path in paths if path not in strays]
    names = _relative_names(paths)
    if len(set(map(series_of, names))) > 1 or len(set(names)) < len(names):
        return paths
    ordered = _in_play_order(paths, notify)
    if ordered != paths:
        notify("the inputs are taken in the order of their numbers; a list file can give another order")
    return ordered


def _matches(pattern: str, notify: Notify) -> list[Path]:
    wildcards = _PRINTF_NUMBER.sub("[0-9]*", pattern)
    if not re.search(r"[*?\[]", wildcards):
        raise InputError("no such file or folder")
    found = [Path(match) for match in glob.glob(wildcards, recursive=True)]  # noqa: PTH207
    if _PRINTF_NUMBER.search(pattern) and not re.search(r"[*?\[]", pattern):
        exact = r"\d+".join(map(re.escape, _PRINTF_NUMBER.split(pattern)))
        found = [path for path in found if re.fullmatch(exact, str(path))]
    found = [path for path in found if not is_litter(path) and "__MACOSX" not in path.parts]
    frames = [path for path in found if is_frame_file(path)]
    frames = frames or [frame for path in found if path.is_dir() and (frame := frame_of_folder(path))]
    if not frames:
        raise InputError("the pattern matches no splat file")
    return _in_play_order(frames, notify)


def _in_play_order(paths: list[Path], notify: Notify) -> list[Path]:
    by_name = dict(zip(_relative_names(paths), paths, strict=True))
    return [by_name[name] for name in in_play_order(list(by_name), notify)]


def _relative_names(paths: list[Path], root: Path | None = None) -> list[str]:
    # Links are not resolved: a frame keeps the name that the user gave it.
    absolute = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    base = os.path.abspath(root) if root else os.path.commonpath([path.parent for path in absolute])  # noqa: PTH100
    return [path.relative_to(base).as_posix() for path in absolute]
