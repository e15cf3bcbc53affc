"""Keeps an output from replacing a splat file, as `gsenc -o take/*.ply` would with the stream's name forgotten."""

import re

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.units import SIGNATURE

START_SIZE = len(SIGNATURE)

# Also the parts of a loose SOG, and archives and checkpoints, which may hold a whole take.
_NAME = re.compile(
    r"(\.(ply|spz|k?splatv?|sog|glb|gltf|lgsc|npz|webp|pth?|ckpt|zip|tar|tgz|gz|bz2|xz|zst)|(^|[-/\\])meta\.json)$",
    re.I,
)
_START = re.compile(rb"ply\s|NGSP|glTF")


def has_splat_name(name: str) -> bool:
    return _NAME.search(name) is not None


def refuse_to_replace_splats(name: str, start: bytes) -> None:
    """`start` is the first bytes of the file that has this name now. An empty file or a stream may be replaced."""
    if start and start != SIGNATURE and (has_splat_name(name) or _START.match(start)):
        raise UsageError(f"{name} looks like a splat file, and is never replaced; was the output's own name left out?")
