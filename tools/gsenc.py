"""gsenc: encodes a sequence of Gaussian splat files."""

from typing import TYPE_CHECKING, Any

import click

from gsseq import codec
from gsseq.bitstream.errors import StreamError
from gsseq.codec.heap import share_one_heap
from gsseq.codec.payloads import registry
from gsseq.tools import console
from gsseq.tools.options import (
    counted,
    format_size,
    jobs_option,
    parse_bitrates,
    parse_fps,
    parse_size,
    quiet_option,
    reading_options,
    share_kept,
)

if TYPE_CHECKING:
    from gsseq.codec.encoding.assembly import Summary


def _list_codecs(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if not asked:
        return
    for name in registry.codec_names():
        try:
            entry = registry.codec_named(name)
        except StreamError as error:
            console.notify(str(error))
            continue
        qualities = f"quality 1 to {entry.qualities}, default {entry.default_quality}" if entry.qualities > 1 else ""
        click.echo(f"{name:<11} {qualities:<26} {entry.summary}")
    context.exit()


@click.command("gsenc", context_settings=console.CONTEXT_SETTINGS, no_args_is_help=True)
@click.argument("inputs", metavar="IN...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The stream: a path, a URL, or - for a pipe.")
@click.option("--codec", metavar="NAME", help=f"The payload codec.  [default: {registry.DEFAULT.name}]")
@click.option(
    "--list-codecs", is_flag=True, is_eager=True, expose_value=False, callback=_list_codecs, help="List them and exit."
)
@click.option("--quality", type=float, metavar="N", help="Higher is better. chain takes 1 to 9, fractions too.")
@click.option("--size", type=parse_size, metavar="BYTES", help="Stay just under this size, such as 50MB (chain).")
@click.option("--psnr", type=float, metavar="DB", help="Aim at this rendered PSNR (chain).")
@click.option(
    "--bitrate",
    type=parse_bitrates,
    metavar="RATE",
    help="Keep each GoF within this rate, such as 20M. 20M,50M writes a stream for each (chain).",
)
@click.option(
    "--effort",
    type=click.Choice(registry.EFFORTS),
    help="How closely to look at pictures of the take; fast renders none (chain).  [default: normal]",
)
@click.option("--prune", is_flag=True, help="Leave out the Gaussians that are not worth their bits (chain).")
@click.option("--max-gaussians", type=int, metavar="N", help="Leave out Gaussians until no frame has more.")
@click.option("--sh-degree", type=int, metavar="D", help="Lower the degree of view-dependent colour to this.")
@click.option("--lossless", is_flag=True, help="Give the files back byte for byte.")
@click.option("--gof", type=int, metavar="N", help="Frames in a group that decodes alone.  [default: 30; dgpcc: 300]")
@click.option("--slice-size", type=int, metavar="N", help="The most Gaussians in a slice of a GoF.")
@click.option("--intra-period", type=int, metavar="N", help="Frames between I-frames (dgpcc).  [default: 10]")
@click.option("--separate-intra", is_flag=True, help="Code each I-frame alone, not concatenated (dgpcc).")
@click.option("--fps", type=parse_fps, metavar="X", help="Frames a second, such as 30000/1001.  [default: 30]")
@click.option("--cameras", metavar="FILE", help="Spend the bits on what these cameras see (chain).")
@click.option("--keep-order", is_flag=True, help="Give rows back in their order. By default the codec reorders them.")
@click.option("--drop-extra-columns", is_flag=True, help="Leave out properties that are no part of a Gaussian.")
@reading_options
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Hand the GoFs to this dask.distributed cluster.")
@quiet_option
@click.version_option(package_name="gsseq")
def command(inputs: tuple[str, ...], output: str, quiet: bool, **options: Any) -> None:
    """Encode Gaussian splat frames into one stream.

    IN is a folder, an archive, a file, a 4D model, a pattern or a list file, at a path or a URL. Frames are taken in
    the order of their numbers.
    """
    notify = console.notifier(quiet)
    with console.progress("encoding", quiet) as progress:
        summary = codec.encode(inputs, output, notify=notify, progress=progress, **options)
    for name, each in summary.ladder.items() or [("", summary)]:
        notify(f"{name}: " * bool(name) + _described(each))


def _described(summary: "Summary") -> str:
    quality = f" at quality {summary.quality:g}" if registry.codec_named(summary.codec).qualities > 1 else ""
    parts = [
        f"{counted(summary.frames, 'frame')}, {summary.codec}{quality}: {format_size(summary.input_bytes)} -> "
        f"{format_size(summary.stream_bytes)}, ratio {summary.ratio:.1f}, "
        f"{summary.mbit_per_second:.2f} Mbit/s at {summary.fps:g} fps"
    ]
    if summary.psnr is not None:
        parts.append(f"{summary.psnr:.1f} dB over covered pixels")
    if summary.input_gaussians > summary.gaussians:
        parts.append(share_kept(summary.gaussians, summary.input_gaussians))
    return ", ".join(parts)


def main() -> None:
    share_one_heap()
    console.run(command)
