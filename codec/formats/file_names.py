"""The name that a frame's file has in a given format."""

from gsseq.codec.formats.suffixes import FORMATS, frame_suffix, without_suffix


def name_for_format(name: str, format: str) -> str:
    """A name that already ends as it should is kept, in whatever case it has."""
    return name if frame_suffix(name) == FORMATS[format] else without_suffix(name) + FORMATS[format]
