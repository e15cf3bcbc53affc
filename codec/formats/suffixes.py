"""File name endings of the splat formats. Light enough for a command's start-up."""

FORMATS = {"ply": ".ply", "spz": ".spz", "splat": ".splat", "compressed-ply": ".compressed.ply"}
"""The formats that can be written, with their suffixes."""

_READABLE = (".compressed.ply", ".ply", ".spz", ".splat", ".sog", ".glb", ".gltf", ".lgsc")


def frame_suffix(name: str) -> str:
    """The splat format suffix of a file name, in lower case; empty if it has none."""
    return next((suffix for suffix in _READABLE if name.lower().endswith(suffix)), "")


def without_suffix(name: str) -> str:
    return name[: len(name) - len(frame_suffix(name))]
