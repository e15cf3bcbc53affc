"""What the formats described by a JSON document share."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from gsseq.bitstream.errors import InputError
from gsseq.codec.storage.places import Place

Document = dict[str, Any]
Opener = Callable[[str], bytes]
"""Gives the bytes of a file that a document names."""

MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)
"""What following a document raises when it lacks a key or has a value of the wrong kind."""


def malformed(format_name: str, error: Exception) -> InputError:
    cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error).partition("\n")[0]
    return InputError(f"malformed {format_name} file: {cause}")


def beside(document: Place, name: str) -> Place:
    relative = PurePosixPath(name.replace("\\", "/"))
    if relative.is_absolute() or ".." in relative.parts or ":" in name:
        raise InputError(f"names {name!r}, which is outside its folder")
    return document.parent / str(relative)


def files_beside(path: Place | None) -> Opener:
    """Opens files in or below the document's folder, and no others. Without a path, it opens none."""

    def open_file(name: str) -> bytes:
        if path is None:
            raise InputError(f"needs the separate file {name!r}, but a lossless stream holds one file a frame")
        try:
            return beside(path, name).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {name!r}: {error.strerror}") from None

    return open_file
