"""Which captured pictures belong to which camera."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.frame_files import is_litter
from gsseq.codec.formats.notices import Notify
from gsseq.codec.rendering.camera import Camera
from gsseq.tools.evaluation.photos.footage import Film, Footage, Stills

_PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".bmp")
_FILMS = (".mp4", ".mov", ".mkv", ".avi")


def find_photos(folder: Path, cameras: Sequence[Camera], frame_count: int, notify: Notify) -> dict[Camera, Footage]:
    """For the cameras that have any, in their order."""
    subfolders = [path for path in _entries(folder) if path.is_dir() and _files(path, _PICTURES)]
    films, pictures = _files(folder, _FILMS), _files(folder, _PICTURES)
    if sources := subfolders or films:
        paths = _by_camera(sources, cameras)
    elif not pictures:
        raise InputError(f"{folder}: holds no pictures, no folders of pictures and no films")
    elif len(cameras) == 1:
        paths = {cameras[0]: folder}
    elif frame_count == 1:
        return {camera: Stills([path]) for camera, path in _by_camera(pictures, cameras).items()}
    else:
        raise InputError(f"{folder}: with several frames and cameras, each camera needs its own folder or film")
    return {
        camera: _stills(path, frame_count, notify) if path.is_dir() else Film(path) for camera, path in paths.items()
    }


def _by_camera(paths: Sequence[Path], cameras: Sequence[Camera]) -> dict[Camera, Path]:
    """In order if every camera has one. Otherwise, as with a held-out camera, each name gives its camera's number."""
    if len(paths) == len(cameras):
        return dict(zip(cameras, paths, strict=True))
    found: dict[int, Path] = {}
    for path in paths:
        numbers = re.findall(r"\d+", path.stem)
        if not numbers or (number := int(numbers[-1])) >= len(cameras) or number in found:
            raise InputError(
                f"{path}: there are photos of {len(paths)} cameras, not of {len(cameras)}, so each name must end in "
                "its own camera's number, counted from 0"
            )
        found[number] = path
    return {cameras[number]: found[number] for number in sorted(found)}


def _stills(folder: Path, frame_count: int, notify: Notify) -> Stills:
    paths = _files(folder, _PICTURES)
    if len(paths) < frame_count:
        raise InputError(f"{folder}: has {len(paths)} pictures for {frame_count} frames")
    if len(paths) > frame_count:
        notify(f"{folder}: the first {frame_count} of its {len(paths)} pictures are used")
    return Stills(paths)


def _files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    return [path for path in _entries(folder) if path.suffix.lower() in suffixes and path.is_file()]


def _entries(folder: Path) -> list[Path]:
    """By name, with 9 before 10."""

    def padded(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(30), path.name)

    return sorted((path for path in folder.iterdir() if not is_litter(path)), key=padded)
