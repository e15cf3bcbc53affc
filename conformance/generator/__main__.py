"""Adds the missing conformance streams, and brings the manifest up to date."""

import importlib
import io
import pkgutil
import tempfile
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

import click

from gsseq.bitstream.errors import GsseqError, StreamError
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.codec import decode_to_folder, describe
from gsseq.codec.payloads.registry import Kind, codec_named, find_codec
from gsseq.conformance.generator import cases
from gsseq.conformance.generator.catalogue import CASES, Case
from gsseq.conformance.manifest import (
    FAULTY,
    GROUPS,
    Entry,
    read_manifest,
    stream_path,
    write_expected_files,
    write_manifest,
)
from gsseq.tools import console


def _legal_entry(case: Case, stream: bytes) -> Entry:
    """Also writes the expected frames."""
    description = describe(io.BytesIO(stream))
    frames = {frame["name"]: frame["count"] for gof in description["gofs"] for frame in gof["frames"]}
    with tempfile.TemporaryDirectory() as folder:
        decode_to_folder(io.BytesIO(stream), folder)
        write_expected_files(case.name, {name: Path(folder, name).read_bytes() for name in frames})
    codec = codec_named(description["codec"])
    compare = "bytes" if codec.kind is Kind.FILES else "values"
    level = description["level"]
    return Entry(case.name, case.purpose, case.clauses, codec.name, codec.profile, level, frames, compare, 0, "")


def _faulty_entry(case: Case, stream: bytes) -> Entry:
    """A stream that names no known codec is one that a Playback decoder must refuse."""
    codec = None
    try:
        codec = find_codec(StreamReader(io.BytesIO(stream), Limits()).header.codec_id, "")
        with tempfile.TemporaryDirectory() as folder:
            decode_to_folder(io.BytesIO(stream), folder)
    except StreamError as error:
        name, profile = (codec.name, codec.profile) if codec else ("", "Playback")
        cause = str(error).removeprefix("the stream: ")
        return Entry(case.name, case.purpose, case.clauses, name, profile, 1, {}, "refusal", 0, cause)
    raise StreamError("the decoder accepts it")


def _add(case: Case) -> Entry:
    path, stream = stream_path(case.name), case.stream()
    path.parent.mkdir(exist_ok=True)
    try:
        entry = (_faulty_entry if path.parent.name == FAULTY else _legal_entry)(case, stream)
    except GsseqError as error:
        raise StreamError(f"{case.name}: {error}") from None
    path.write_bytes(stream)
    console.notify(f"wrote {case.name}")
    return entry


@click.command("generator", context_settings=console.CONTEXT_SETTINGS)
@click.option("--rewrite", metavar="PATTERN", default="", help="Also make again the streams whose names match.")
def command(rewrite: str) -> None:
    """Write the conformance streams that do not exist yet. The others keep their bytes and their expected frames."""
    for module in pkgutil.iter_modules(cases.__path__, f"{cases.__name__}."):
        importlib.import_module(module.name)
    entries = {entry.name: entry for entry in read_manifest() if entry.stream.exists()}
    try:
        for case in CASES:
            if case.name in entries and not fnmatch(case.name, rewrite):
                entries[case.name] = replace(entries[case.name], purpose=case.purpose, clauses=case.clauses)
            else:
                entries[case.name] = _add(case)
    finally:
        write_manifest(sorted(entries.values(), key=lambda entry: (GROUPS.index(entry.group), entry.name)))


if __name__ == "__main__":
    console.run(command)
