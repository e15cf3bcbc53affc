"""What a stream holds and where its bytes went. Describing one needs neither numpy nor its codec."""

import os
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gsseq.bitstream.errors import located
from gsseq.bitstream.gof import Gof, Payload
from gsseq.bitstream.limits import Limits, lowest_level
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.bitstream.units import FORMAT_VERSION, SIGNATURE, Unit, UnitType
from gsseq.codec.decoding.needs import gof_needs
from gsseq.codec.payloads.registry import Codec, find_codec, require_codec
from gsseq.codec.storage.locations import Location, open_source
from gsseq.codec.storage.staging import StagedFiles, staged_files


def describe(source: Location, *, verify: bool = False, limits: Limits | None = None) -> dict[str, Any]:
    """What `gsinfo --json --units` prints. Every CRC is checked; `verify` also decodes every frame."""
    return inspect(source, verify, None, limits or Limits())


def extract(source: Location, folder: str | os.PathLike[str], *, limits: Limits | None = None) -> list[Path]:
    """Writes each payload as a file of its own format."""
    return [Path(path) for path in inspect(source, False, Path(folder), limits or Limits())["extracted"]]


def inspect(source: Location, verify: bool, extract_to: Path | None, limits: Limits) -> dict[str, Any]:
    """All that gsinfo does, in the one pass that a pipe allows."""
    units: list[dict[str, Any]] = []
    gofs: list[dict[str, Any]] = []
    extracted: list[str] = []

    def note(unit: Unit) -> None:
        units.append({"offset": unit.offset, "type": unit.type, "name": unit.name, "bytes": unit.size})

    with open_source(source) as file, ExitStack() as stack:
        stream = StreamReader(file, limits, note)
        header = stream.header
        codec = (require_codec if verify else find_codec)(header.codec_id, header.codec_name)
        files = stack.enter_context(staged_files(extract_to, source)) if extract_to else None
        for gof in stream.gofs():
            if verify and codec:
                _verify(gof, codec, limits)
            if files:
                extracted += _extract(gof, len(gofs), codec, files)
            gofs.append(_describe_gof(gof, codec))
    frames = [frame for gof in gofs for frame in gof["frames"]]
    levels = [gof["level"] for gof in gofs]
    # Main includes Playback, and programs compare "profile" with Main, Point and Full.
    plays = codec is not None and codec.profile == "Playback"
    description = {
        "version": FORMAT_VERSION,
        "codec": codec.name if codec else header.codec_name or f"number {header.codec_id}",
        "profile": codec and ("Main" if plays else codec.profile),
        "playback": plays,
        "level": None if None in levels else max(levels, default=1),
        "fps": float(header.fps),
        "keeps_order": header.keeps_order,
        "metadata": stream.metadata,
        "frames": len(frames),
        "gaussians": sum(frame["count"] for frame in frames),
        "frame_types": "".join(frame["frame_type"] for frame in frames),
        "bytes": _bytes_by_kind(units),
        "gofs": gofs,
        "units": units,
    }
    return description | {"extracted": extracted} if extract_to else description


def _describe_gof(gof: Gof, codec: Codec | None) -> dict[str, Any]:
    return {
        "first_frame": gof.first_frame,
        "level": lowest_level(gof_needs(gof.frames, codec)),
        "slices": [part.count for part in gof.slices],
        "frames": [asdict(frame) for frame in gof.frames],
    }


def _bytes_by_kind(units: list[dict[str, Any]]) -> dict[str, int]:
    sizes = {"signature": len(SIGNATURE) + 1} | {kind.name.lower(): 0 for kind in UnitType} | {"unknown": 0}
    for unit in units:
        sizes[unit["name"]] += unit["bytes"]
    return sizes


def _verify(gof: Gof, codec: Codec, limits: Limits) -> None:
    # Imported here because numba takes longer to load than describing a stream does.
    from gsseq.codec.decoding.gof_decoder import decode_gof
    from gsseq.codec.workers import Workers, available_cores

    for _ in decode_gof(gof, codec, range(len(gof.frames)), Workers(available_cores()), limits):
        pass


def _extract(gof: Gof, number: int, codec: Codec | None, files: StagedFiles) -> list[str]:
    contents: dict[str, Payload] = {}
    for place, part in enumerate(gof.slices):
        with located(f"{gof}: slice {place}"):
            parts = codec.extract(part.payload) if codec else {".bin": bytes(part.payload)}
        contents |= {f"gof{number:04d}_slice{place:03d}{ending}": data for ending, data in parts.items()}
    for frame, payload in gof.frame_units[UnitType.P_FRAME].items():
        contents[f"gof{number:04d}_frame{gof.first_frame + frame:05d}.bin"] = payload
    for name, data in contents.items():
        with files.create(name) as file:
            file.write(data)
    return [str(files.path(name)) for name in contents]
