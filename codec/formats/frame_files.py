"""Which of the files in one place are frames."""

from collections.abc import Sequence

from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.ordering import series_of
from gsseq.codec.formats.suffixes import (
    COPY_SUFFIXES,
    LOOSE_SOG,
    MODEL_SUFFIXES,
    SOG_LEVELS,
    frame_suffix,
    without_suffix,
)
from gsseq.codec.storage.places import Place


def is_litter(place: Place) -> bool:
    """Hidden files, macOS resource forks among them, and what archivers and editors leave behind."""
    return place.name.startswith((".", "~$")) or place.name in ("__MACOSX", "@eaDir")


def is_secondary(place: Place) -> bool:
    """A model or a copy, which is not what a user means if there are ordinary frames beside it."""
    return frame_suffix(place.name) in COPY_SUFFIXES + MODEL_SUFFIXES or place.name == SOG_LEVELS


def frame_files(places: Sequence[Place], notify: Notify) -> list[Place]:
    files = [place for place in places if _is_splat_file(place)]
    stems = {(file.parent, without_suffix(file.name)) for file in files if not is_secondary(file)}
    series = {series_of(stem) for _, stem in stems}

    def is_frame(file: Place) -> bool:
        if not stems or not is_secondary(file):
            return True
        fills_a_gap = series_of(file.name) in series and (file.parent, without_suffix(file.name)) not in stems
        return frame_suffix(file.name) in COPY_SUFFIXES and fills_a_gap

    if beside := [file.name for file in files if not is_frame(file)]:
        notify(f"passed over, as copies or models beside the frames: {some_of(beside)}")
    return list(filter(is_frame, files))


def _is_splat_file(place: Place) -> bool:
    if is_litter(place) or place.is_dir():
        return False
    if place.name == LOOSE_SOG:
        return any(other.name.endswith(".webp") for other in place.parent.iterdir())
    if frame_suffix(place.name) == ".npz":
        return place.name.lower().startswith("params")
    return bool(frame_suffix(place.name)) or place.name == SOG_LEVELS
