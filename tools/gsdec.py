"""gsdec: decodes a stream into Gaussian splat files."""

from typing import Any

import click

from gsseq import codec
from gsseq.bitstream.errors import StreamError
from gsseq.codec.formats.suffixes import FORMATS, SPZ_VERSIONS
from gsseq.codec.heap import share_one_heap
from gsseq.tools import console
from gsseq.tools.options import chosen_limits, counted, jobs_option, limit_options, parse_frame_range, quiet_option


@click.command("gsdec", context_settings=console.CONTEXT_SETTINGS, no_args_is_help=True)
@click.argument("source", metavar="FILE")
@click.option("-o", "--output", metavar="DIR", required=True, help="The folder for the frames.")
@click.option("--frames", type=parse_frame_range, metavar="A:B", help="Only these frames, counted from 0, without B.")
@click.option("--format", type=click.Choice(list(FORMATS)), help="[default: ply; lossless: the files as they were]")
@click.option("--spz-version", type=click.Choice(SPZ_VERSIONS), help="3 for viewers that cannot read 4.  [default: 4]")
@click.option("--salvage", is_flag=True, help="Write what is intact of a damaged stream, and list what is lost.")
@limit_options
@jobs_option
@quiet_option
@click.version_option(package_name="gsseq")
def command(source: str, output: str, level: int | None, limit: tuple[str, ...], quiet: bool, **options: Any) -> None:
    """Decode a stream into one file for each frame, under the names that the frames had.

    FILE is a path, a URL, or - for standard input.
    """
    if output == "-" or "://" in output:
        raise click.UsageError("-o must be a local folder")
    notify, limits = console.notifier(quiet), chosen_limits(level, limit)
    with console.progress("decoding", quiet) as progress:
        result = codec.decode_to_folder(source, output, limits=limits, notify=notify, progress=progress, **options)
    notify(f"{counted(len(result.paths), 'frame')} written to {output}")
    if result.damage:
        raise StreamError(result.damage)


def main() -> None:
    share_one_heap()
    console.run(command)
