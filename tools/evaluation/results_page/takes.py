"""A folder of takes, and what each says about its origin."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.frame_files import is_litter
from gsseq.codec.formats.notices import Notify
from gsseq.tools.evaluation.sequences import FileSequence

_ABOUT_FIELDS = {"source": str, "published_as": str, "published_bytes": int, "published_frames": int}


@dataclass(frozen=True)
class Take:
    name: str
    sequence: FileSequence
    cameras: str | None
    source: str
    published_as: str
    published_bytes_per_frame: float | None


def find_takes(folder: Path, notify: Notify) -> list[Take]:
    """One for each subfolder, by name."""
    takes = [_take(path, notify) for path in sorted(folder.iterdir()) if path.is_dir() and not is_litter(path)]
    if not takes:
        raise InputError(f"{folder}: has no subfolders; give a folder that holds one for each take")
    return takes


def _take(folder: Path, notify: Notify) -> Take:
    sequence, about, cameras = FileSequence(folder, notify), _about(folder / "about.json"), folder / "cameras.json"
    files = [path for path in (folder / "published").rglob("*") if path.is_file() and not is_litter(path)]
    size = about.get("published_bytes") or sum(path.stat().st_size for path in files)
    return Take(
        folder.name,
        sequence,
        str(cameras) if cameras.exists() else None,
        about.get("source", ""),
        about.get("published_as", ""),
        size / about.get("published_frames", len(sequence)) or None,
    )


def _about(path: Path) -> dict[str, Any]:
    try:
        about = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(about, dict) or about.keys() - _ABOUT_FIELDS.keys():
        raise InputError(f"{path}: must be an object with no other keys than {', '.join(_ABOUT_FIELDS)}")
    for key, value in about.items():
        kind = _ABOUT_FIELDS[key]
        if type(value) is not kind or (isinstance(value, int) and not 0 < value < 2**63):
            raise InputError(f"{path}: {key} must be {'text' if kind is str else 'a whole number above 0'}")
    return about
