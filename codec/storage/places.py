"""Where an input file may be: on disk, in an archive or at a URL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gsseq.bitstream.errors import InputError, StreamError
from gsseq.codec.storage.archives import ARCHIVE_SUFFIXES, Archive, Member, Parts
from gsseq.codec.storage.locations import local_path
from gsseq.codec.storage.remote import Remote

Place = Path | Member | Remote


def place_of(location: str | os.PathLike[str]) -> Place:
    """A path may lead on into an archive, as take.zip/left does."""
    path = local_path(location)
    if path is None:
        return Remote.at(os.fspath(location)) if location != "-" else Path(location)
    for parent in path.parents:
        if is_archive(parent):
            return inside(parent) / path.relative_to(parent).as_posix()
    return path


def is_archive(place: Place) -> bool:
    return place.name.lower().endswith(ARCHIVE_SUFFIXES) and place.is_file()


def inside(archive: Place) -> Member:
    with faults_of(archive):
        return Member(Archive(archive))


def absolute_parts(place: Place) -> Parts:
    """The names of the folders that lead to it, and its own. Links are not resolved."""
    if isinstance(place, Path):
        return Path(os.path.abspath(place)).parts[1:]  # noqa: PTH100
    return place.parts if isinstance(place, Remote) else absolute_parts(place.archive.place) + place.inner


def size_of(place: Place) -> int:
    return place.stat().st_size if isinstance(place, Path) else place.size()


def file_on_disk(place: Place) -> Path | None:
    """The file itself, or the archive that holds it."""
    if isinstance(place, Member):
        return file_on_disk(place.archive.place)
    return place if isinstance(place, Path) else None


@contextmanager
def faults_of(place: object) -> Iterator[None]:
    """What goes wrong with reading in the block becomes an InputError that names `place`, once."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or place}: {error.strerror or error}") from None
    except (InputError, StreamError) as error:
        raise InputError(f"{place}: {str(error).removeprefix(f'{place}: ')}") from None
