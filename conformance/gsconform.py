"""gsconform: tests a decoder on the conformance streams."""

import shlex
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fnmatch import fnmatch
from pathlib import Path

import click

from gsseq.bitstream.limits import LEVELS
from gsseq.conformance.manifest import PROFILES, Entry, read_manifest
from gsseq.conformance.processes import Ending, Worker, run_program
from gsseq.conformance.reports import REPORTS
from gsseq.conformance.runner import Decoder, try_decoder
from gsseq.tools import console


def _command_line(text: str) -> list[str]:
    if "{stream}" not in text or "{out}" not in text:
        raise ValueError("it must hold both {stream} and {out}")
    return shlex.split(text)


@contextmanager
def _decoder(words: list[str] | None, timeout: float) -> Iterator[Decoder]:
    with closing(Worker()) as worker:

        def decode(stream: Path, out: Path) -> Ending:
            if words is None:
                return worker.run(["gsdec", str(stream), "-o", str(out), "--quiet"], timeout)
            filled = [word.replace("{stream}", str(stream)).replace("{out}", str(out)) for word in words]
            return run_program(filled, timeout)

        yield decode


def _chosen(profile: str, level: int, patterns: tuple[str, ...]) -> list[Entry]:
    profiles = PROFILES[: PROFILES.index(profile) + 1]
    entries = [entry for entry in read_manifest() if entry.profile in profiles and entry.level <= level]
    for pattern in patterns:
        if not any(fnmatch(entry.name, pattern) for entry in entries):
            raise click.UsageError(f"no stream of that profile and level matches {pattern!r}; see --list")
    return [entry for entry in entries if any(fnmatch(entry.name, pattern) for pattern in patterns)]


@click.command("gsconform", context_settings=console.CONTEXT_SETTINGS)
@click.option("--decoder", type=_command_line, metavar='"COMMAND {stream} {out}"', help="[default: gsdec]")
@click.option("--profile", type=click.Choice(PROFILES, case_sensitive=False), default="Full", show_default=True)
@click.option("--level", type=click.IntRange(1, max(LEVELS)), default=2, show_default=True)
@click.option("--only", multiple=True, default=["*"], metavar="PATTERN", help="Such as 'faulty/*'. May be repeated.")
@click.option("--format", type=click.Choice(list(REPORTS)), default="table", show_default=True)
@click.option("--timeout", type=click.FloatRange(0, 1e6, min_open=True), default=120, help="Seconds for each stream.")
@click.option("--tolerance", type=click.FloatRange(0), default=0, help="Let values differ so much, while debugging.")
@click.option("--list", "list_only", is_flag=True, help="Print each stream's path and purpose, and run nothing.")
@click.version_option(package_name="gsseq")
def command(
    decoder: list[str] | None,
    profile: str,
    level: int,
    only: tuple[str, ...],
    format: str,
    timeout: float,
    tolerance: float,
    list_only: bool,
) -> int:
    """Test a decoder on the conformance streams. Exit with 1 if it fails any.

    The decoder writes each frame of {stream} into the folder {out}, as a PLY file under the frame's name. It exits
    with 0, or with 1 if the stream is faulty.
    """
    entries = _chosen(profile, level, only)
    if list_only:
        click.echo("\n".join(f"{entry.stream}\t{entry.purpose}" for entry in entries))
        return 0
    results = []
    with _decoder(decoder, timeout) as decode, console.progress("testing") as progress:
        for entry in entries:
            results.append(try_decoder(decode, entry, tolerance))
            progress(len(results), len(entries))
    click.echo(REPORTS[format](results))
    return console.BAD_DATA if any(result.failure for result in results) else 0


def main() -> None:
    console.run(command)
