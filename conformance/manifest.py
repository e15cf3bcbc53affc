"""The manifest: what each conformance stream is for, and what a decoder must make of it."""

import io
import json
import tarfile
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

FOLDER = Path(__file__).parent / "streams"
GROUPS = ORDINARY, UNUSUAL, FAULTY = "ordinary", "unusual", "faulty"
PROFILES = ("Playback", "Main", "Point", "Full")

_MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Entry:
    name: str
    """The group, a slash, and the feature."""
    purpose: str
    clauses: list[str]
    codec: str
    profile: str
    level: int
    frames: dict[str, int]
    """Each frame's name and count, in order. Empty for a faulty stream."""
    compare: str
    """`values`, `bytes` for whole files, or `refusal`."""
    tolerance: float
    """The largest difference allowed in a value. 0 asks for the same bits."""
    cause: str
    """Of a faulty stream, in the words of gsdec."""

    @property
    def group(self) -> str:
        return self.name.partition("/")[0]

    @property
    def stream(self) -> Path:
        return stream_path(self.name)

    def expected_files(self) -> dict[str, bytes]:
        with tarfile.open(_archive_path(self.name), encoding="utf-8") as archive:
            return {member.name: file.read() for member in archive if (file := archive.extractfile(member))}


def stream_path(name: str) -> Path:
    return FOLDER / f"{name}.bin"


def _archive_path(name: str) -> Path:
    return FOLDER / f"{name}.tar.xz"


def write_expected_files(name: str, files: Mapping[str, bytes]) -> None:
    with tarfile.open(_archive_path(name), "w:xz", encoding="utf-8") as archive:
        for file_name, data in files.items():
            member = tarfile.TarInfo(file_name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))


def read_manifest() -> list[Entry]:
    return [Entry(**entry) for entry in json.loads((FOLDER / _MANIFEST).read_text("utf-8"))]


def write_manifest(entries: Iterable[Entry]) -> None:
    """One line for each stream."""
    lines = ",\n".join(json.dumps(asdict(entry)) for entry in entries)
    (FOLDER / _MANIFEST).write_text(f"[\n{lines}\n]\n", "utf-8")
