"""Frames that are made of several files: a loose SOG, or a glTF document with its buffers."""

import json
from urllib.parse import unquote

from gsseq.bitstream.errors import InputError
from gsseq.bitstream.names import name_fault
from gsseq.codec.formats.documents import MALFORMED, beside
from gsseq.codec.formats.file_names import name_for_format
from gsseq.codec.formats.suffixes import LOOSE_SOG, SOG_LEVELS
from gsseq.codec.storage.places import Place, absolute_parts


def frame_name(place: Place, relative_name: str) -> str:
    """A loose SOG is named after its folder, since every one has the same files."""
    if place.name not in (LOOSE_SOG, SOG_LEVELS):
        return relative_name
    folder = relative_name.rpartition("/")[0] or "".join(absolute_parts(place)[-2:-1])
    return name_for_format("frame" if name_fault(folder) else folder, "sog")


def companions(place: Place) -> list[Place]:
    """The files that a frame's document names. Faults are left for the frame's reader to find."""
    if not place.name.lower().endswith((".json", ".gltf")) or not place.is_file():
        return []
    try:
        document = json.loads(place.read_bytes())
        if place.name == SOG_LEVELS:
            from gsseq.codec.formats.sog.levels import finest_parts

            parts = [beside(place, name) for name in finest_parts(document)]
            return [*parts, *(file for part in parts if part.name != SOG_LEVELS for file in companions(part))]
        names = [name for value in document.values() if isinstance(value, dict) for name in value.get("files", ())]
        uris = [buffer.get("uri", "data:") for buffer in document.get("buffers", ())]
        names += [unquote(uri) for uri in uris if not uri.startswith("data:")]
        return [file for name in dict.fromkeys(names) if (file := beside(place, name)).is_file()]
    except (*MALFORMED, InputError, OSError):
        return []
