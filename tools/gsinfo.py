"""gsinfo: shows what a stream holds and where its bytes went."""

import json
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from gsseq.codec.inspection import inspect
from gsseq.tools import console
from gsseq.tools.options import chosen_limits, counted, format_size, limit_options, share_kept

_LABEL_WIDTH = 17


@click.command("gsinfo", context_settings=console.CONTEXT_SETTINGS, no_args_is_help=True)
@click.argument("source", metavar="FILE")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each frame's name and count.")
@click.option("--units", is_flag=True, help="List every unit too.")
@click.option("--verify", is_flag=True, help="Decode every frame too. CRCs are always checked.")
@click.option("--extract", type=Path, metavar="DIR", help="Write each payload there, as a file of its own format.")
@limit_options
@click.version_option(package_name="gsseq")
def command(
    source: str,
    as_json: bool,
    units: bool,
    verify: bool,
    extract: Path | None,
    level: int | None,
    limit: tuple[str, ...],
) -> None:
    """Describe a stream.

    FILE is a path, a URL, or - for standard input.
    """
    with ExitStack() as stack:
        if verify:
            from gsseq.bitstream.numba_cache import compilation_notice

            stack.enter_context(compilation_notice(console.notify))
        info = inspect(source, verify, extract, chosen_limits(level, limit))
    if not units:
        del info["units"]
    click.echo(json.dumps(info) if as_json else "\n".join(map(console.printable, _lines(info))))
    if verify:
        console.notify(f"verified: {counted(info['frames'], 'frame')} decoded without a fault")
    if extract:
        console.notify(f"{counted(len(info['extracted']), 'file')} written to {extract}")


def _lines(info: dict[str, Any]) -> Iterator[str]:
    size, frames = sum(info["bytes"].values()), [frame for gof in info["gofs"] for frame in gof["frames"]]
    yield _line("format", f"version {info['version']}, profile {info['profile'] or 'unknown'}, level {info['level']}")
    yield _line("playback", "yes" if info["playback"] else "no; a decoder of the Playback profile takes only chain")
    yield _line("codec", info["codec"] + ("" if info["profile"] else " (not installed)"))
    for key, value in info["metadata"].items():
        if key != "input_gaussians":
            yield _line(key, value)
    yield _line("frames", f"{len(frames):,} at {info['fps']:g} fps, in {counted(len(info['gofs']), 'GoF')}")
    if frames:
        yield _line("names", _from_to(frames[0]["name"], frames[-1]["name"]))
        for place, types in enumerate(textwrap.wrap(info["frame_types"], 100)):
            yield _line("" if place else "frame types", types)
        counts, degrees = ([frame[key] for frame in frames] for key in ("count", "sh_degree"))
        yield _line("Gaussians", f"{sum(counts):,}; {_from_to(f'{min(counts):,}', f'{max(counts):,}')} a frame")
        if (given := info["metadata"].get("input_gaussians", "")).isdecimal() and 0 < float(given) < 2**63:
            yield _line("pruning", share_kept(sum(counts), int(given)))
        yield _line("SH degree", _from_to(min(degrees), max(degrees)))
        yield _line("row order", "as in the input" if info["keeps_order"] else "the codec's")
        yield _line("rate", f"{8e-6 * size * info['fps'] / len(frames):.2f} Mbit/s")
    yield _line("size", f"{format_size(size)}, of which in bytes:")
    for kind, part in info["bytes"].items():
        if part:
            bits = f" {8 * part / info['gaussians']:9.3f} bits a Gaussian" if info["gaussians"] else ""
            yield _line(f"  {kind}", f"{part:>14,} {part / size:7.1%}{bits}")
    if "units" in info:
        yield f"{'offset':>14} {'bytes':>14}  type"
        yield from (
            f"{unit['offset']:>14} {unit['bytes']:>14}  {unit['type']} {unit['name']}" for unit in info["units"]
        )


def _line(label: str, value: str) -> str:
    return f"{label:<{_LABEL_WIDTH}} {value}"


def _from_to(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def main() -> None:
    console.run(command)
