"""File name endings of the splat formats, and their variants. Light enough for a command's start-up."""

FORMATS = {"ply": ".ply", "spz": ".spz", "splat": ".splat", "compressed-ply": ".compressed.ply", "sog": ".sog"}
"""The formats that can be written, with their suffixes."""

SPZ_VERSIONS = (3, 4)
"""Those that can be written."""
SPZ_AXES = ("ply", "rub")
"""What an SPZ file that does not name its axes can be taken to have."""

COPY_SUFFIXES = (".compressed.ply.gz", ".ply.gz", ".ksplat")
"""Formats that are often kept beside the frames that they were made from."""
MODEL_SUFFIXES = (".splatv", ".npz")
"""Formats that hold a whole sequence."""

LOOSE_SOG, SOG_LEVELS = "meta.json", "lod-meta.json"

_FRAME_SUFFIXES = (".compressed.ply", ".ply", ".spz", ".splat", ".sog", ".glb", ".gltf", ".lgsc")


def frame_suffix(name: str) -> str:
    """The splat format suffix of a file name, in lower case; empty if it has none."""
    readable = (*_FRAME_SUFFIXES, *COPY_SUFFIXES, *MODEL_SUFFIXES)
    return next((suffix for suffix in readable if name.lower().endswith(suffix)), "")


def without_suffix(name: str) -> str:
    return name[: len(name) - len(frame_suffix(name))]
