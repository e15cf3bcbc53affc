"""Finished measurements on disk, which let a sweep resume."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gsseq.codec.storage.atomic import atomic_file

Record = dict[str, Any]


class Store:
    """Each record is filed under a hash of all that it depends on, so a changed input is never given a stale one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def remembered(self, key: object, measure: Callable[[], Record]) -> Record:
        path = self._folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.json"
        try:
            return dict(json.loads(path.read_bytes()))
        except (FileNotFoundError, ValueError):
            text = json.dumps(measure())
        with atomic_file(path) as file:
            file.write(text.encode())
        return dict(json.loads(text))


def file_state(path: Path) -> tuple[str, int, int]:
    """What changes when a file does."""
    status = path.stat()
    return path.name, status.st_size, status.st_mtime_ns
