"""Measures which of the decoder's branches the conformance streams reach, with numba off."""

import io
import json
import linecache
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import click

from gsseq.bitstream.errors import GsseqError, MissingExtraError, UsageError
from gsseq.conformance.manifest import read_manifest
from gsseq.tools import console

_TARGET = 0.95
_PACKAGES = ("gsseq.bitstream", "gsseq.codec")

# The decoder is every module that decoding loads, less the parts that serve encoding, frame files or the installation.
_OTHER_MODULES = re.compile(
    r"bitstream/numba_cache|codec/(__init__|storage/(atomic|locations)|geometry/outliers)"
    r"|codec/formats/((compressed_ply|ply)/.*|fitting|splat|spz/ranges|spz/writer|writing)"
)
_OTHER_FUNCTIONS = re.compile(
    r"\w+\.(pack|write)|(pack|_write|encode)_\w+|codec_named|map_blocks|within_bounds|read_spz|_gzip_arrays|_named_axes"
)


class _Pipe(io.BytesIO):
    def seekable(self) -> bool:
        return False


def _decode_every_way(stream: bytes, folder: str) -> None:
    """Straight through, from a pipe, by a seek, and as a salvage."""
    from gsseq.codec import decode_to_folder

    ways: list[tuple[io.BytesIO, dict[str, Any]]] = [
        (io.BytesIO(stream), {"jobs": 2}),
        (_Pipe(stream), {"frames": range(1, 2)}),
        (io.BytesIO(stream), {"frames": range(0, 5, 4)}),
        (io.BytesIO(stream), {"salvage": True, "frames": slice(2, None)}),
    ]
    for source, options in ways:
        with suppress(GsseqError):
            decode_to_folder(source, tempfile.mkdtemp(dir=folder), **{"jobs": 1, **options})


def _measure(folder: str) -> dict[str, Any]:
    """coverage's report on each function, by module."""
    try:
        import coverage
    except ImportError as error:
        raise MissingExtraError("measuring branches", "test") from error
    roots = [Path(str(files(package))).resolve() for package in _PACKAGES]
    measurement = coverage.Coverage(None, branch=True, config_file=False, include=[f"{root}/*" for root in roots])
    with measurement.collect():
        for entry in read_manifest():
            _decode_every_way(entry.stream.read_bytes(), folder)
    measurement.json_report(outfile=str(report := Path(folder, "report.json")))
    return {
        Path(path).resolve().relative_to(roots[0].parent).with_suffix("").as_posix(): module["functions"]
        for path, module in json.loads(report.read_text())["files"].items()
    }


def _decoding_functions(modules: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for module, functions in modules.items():
        for name, function in functions.items():
            if not _OTHER_MODULES.fullmatch(module) and not _OTHER_FUNCTIONS.fullmatch(name):
                yield module, name, function


def _source_line(module: str, line: int) -> str:
    package, _, path = module.partition("/")
    return linecache.getline(str(files(f"gsseq.{package}") / f"{path}.py"), line).strip()


@click.command("branches", context_settings=console.CONTEXT_SETTINGS)
def command() -> int:
    """List the decoder's branches that no conformance stream reaches. Exit with 1 if they are over 5%."""
    if "numba" in sys.modules:
        raise UsageError("numba is loaded already, and cannot be switched off")
    os.environ["NUMBA_DISABLE_JIT"] = "1"
    reached = missed = 0
    with tempfile.TemporaryDirectory() as folder:
        for module, name, function in _decoding_functions(_measure(folder)):
            reached += len(function["executed_branches"])
            missed += len(function["missing_branches"])
            for line, target in function["missing_branches"]:
                click.echo(f"{module}.py:{line} to {target}, in {name}: {_source_line(module, line)}")
    click.echo(f"{reached} of {reached + missed} branches reached ({reached / (reached + missed):.1%})")
    return 0 if reached >= _TARGET * (reached + missed) else console.BAD_DATA


if __name__ == "__main__":
    console.run(command)
