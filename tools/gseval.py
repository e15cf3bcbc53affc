"""gseval: rendered quality, sweeps, results, the paper's experiments, similarity, pictures, a sample, a benchmark.

Each command imports what it needs, so that --help answers at once.
"""

import json
import shlex
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.payloads.registry import DEFAULT
from gsseq.codec.workers import Workers, available_cores
from gsseq.tools.console import CONTEXT_SETTINGS, notifier, progress, run
from gsseq.tools.evaluation.extras import require
from gsseq.tools.options import parse_frame_range, quiet_option, reading_options

if TYPE_CHECKING:
    from gsseq.tools.evaluation.sweep.subject import SweepSettings

_Command = TypeVar("_Command", bound=Callable[..., Any])
_COUNT = click.IntRange(1)


class _Positive(click.FloatRange):
    """Unlike its base, it refuses NaN."""

    def __init__(self, highest: float) -> None:
        super().__init__(0, highest, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return number if number > 0 else self.fail(f"{value} is not a number", param, ctx)


def _options(*options: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _output(description: str) -> Callable[[_Command], _Command]:
    return click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help=description)


def _codecs(description: str) -> Callable[[_Command], _Command]:
    return click.option("--codec", "codecs", multiple=True, default=[DEFAULT.name], help=description)


_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
_running = _options(
    click.option("--jobs", type=_COUNT, default=available_cores, show_default="every core", help="Threads."),
    quiet_option,
)
_picture = _options(
    click.option("--scale", type=_Positive(4), default=1.0, help="Render at this multiple of the cameras' size."),
    click.option("--device", type=click.Choice(["auto", "cpu", "cuda"]), default="auto", help="cuda is gsplat."),
)
_rendering = _options(
    click.option(
        "--cameras",
        metavar="FILE",
        help="cameras.json, transforms.json, poses_bounds.npy or a COLMAP model.  [default: views that suit the scene]",
    ),
    _picture,
)
_subset = _options(
    click.option("--max-frames", type=_COUNT, help="Score this many evenly spaced frames.  [default: all]"),
    click.option("--max-views", type=_COUNT, help="Score this many views of each frame.  [default: all]"),
    click.option("--fixed-views", is_flag=True, help="Keep --max-views the same for all frames, as flicker needs."),
)


@click.group("gseval", context_settings=CONTEXT_SETTINGS | {"show_default": True})
@click.version_option(package_name="gsseq")
def gseval() -> None:
    """Measure and look at sequences of Gaussian splats and their streams."""


@gseval.command()
@click.argument("reference", metavar="A")
@click.argument("other", metavar="B", required=False)
@_options(_rendering, _subset)
@click.option(
    "--same-order", is_flag=True, help="Rows correspond, so report attribute errors. Streams say so themselves."
)
@click.option(
    "--photos",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Also score A and B against captured pictures: a folder or a film for each camera. B may then be left out.",
)
@click.option("--lpips", is_flag=True, help="Add LPIPS with AlexNet to the scores against --photos.")
@_options(reading_options, _json, _running)
def compare(reference: str, other: str | None, photos: Path | None, jobs: int, quiet: bool, **options: Any) -> None:
    """Rendered quality of B against A, each a folder of frames or a stream."""
    from gsseq.tools.evaluation import comparison, tables
    from gsseq.tools.evaluation.painting import Renderer, choose_device
    from gsseq.tools.evaluation.photos.finding import find_photos
    from gsseq.tools.evaluation.photos.lpips import Lpips
    from gsseq.tools.evaluation.photos.scoring import score_against_photos
    from gsseq.tools.evaluation.sequences import open_sequence
    from gsseq.tools.evaluation.shots import cameras_for, plan_shots

    if not photos and (other is None or options["lpips"]):
        raise UsageError("--lpips needs --photos" if other else "give B, or --photos")
    if photos and not options["cameras"]:
        raise UsageError("--photos needs the --cameras that took them")
    notify, renderer = notifier(quiet), Renderer(choose_device(options["device"]), Workers(jobs))
    first = open_sequence(reference, jobs, notify, **_reading(options))
    sequences = [first] if other is None else [first, open_sequence(other, jobs, notify)]
    subset = options["max_frames"], options["max_views"], options["fixed_views"]
    cameras = cameras_for(first, options["cameras"], options["scale"], renderer.workers, notify)
    footage = find_photos(photos, cameras, len(first), notify) if photos else {}
    lpips = Lpips() if options["lpips"] else None

    document, report, faults = {}, [], []
    if other is not None:
        with progress("Rendering", quiet) as advance:
            shots = plan_shots(len(first), cameras, *subset)
            result = comparison.compare(first, sequences[1], shots, renderer, options["same_order"], advance)
        document, report, faults = result.as_json(), tables.comparison_tables(result), result.faults()
    if footage:
        with progress("Comparing with the photos", quiet) as advance:
            shots = plan_shots(len(first), list(footage), *subset)
            qualities = score_against_photos(sequences, footage, shots, renderer, lpips, advance)
        document["photos"] = list(map(asdict, qualities))
        report.append(tables.photos_table(qualities))
    if options["as_json"]:
        _print_json(document)
    else:
        for table in report:
            table.print()
    if faults:
        raise InputError(f"{other}: not accepted: {'; '.join(faults)}")


@gseval.command()
@click.argument("sequences", nargs=-1, required=True)
@_output("The folder for the tables and report.html. Run again with the same one to resume.")
@_codecs('A codec with any gsenc options, such as "dgpcc --intra-period 5 --gof 30", or "all". Repeat it for more.')
@click.option("--quality", metavar="LIST", help="Such as 1,3,5.  [default: each codec's rate points]")
@click.option("--gof", metavar="LIST", default="1,30", help="GoF lengths.")
@click.option("--anchor", metavar="CURVE", help='For BD-rates, such as "gpcc, GoF 30".  [default: the first curve]')
@click.option("--similarity-frames", type=click.IntRange(0), default=8, help="Of the similarity matrix; 0 for none.")
@_options(_rendering, _subset, reading_options, _running)
def sweep(sequences: tuple[str, ...], output: Path, codecs: tuple[str, ...], quiet: bool, **options: Any) -> None:
    """Rate, quality, time and memory for codecs x qualities x GoF lengths, with BD-rates and a report.

    In --cameras and --codec, {} stands for each sequence's path.
    """
    require("gseval sweep", "eval", "matplotlib", "psutil")
    from gsseq.tools.evaluation.sweep.outputs import write_outputs
    from gsseq.tools.evaluation.sweep.plan import plan_curves
    from gsseq.tools.evaluation.sweep.runner import run_sweep
    from gsseq.tools.evaluation.tables import bd_table

    curves = plan_curves(codecs, options.pop("quality"), options.pop("gof"))
    labels = [curve.label for curve in curves]
    if (anchor := options.pop("anchor") or labels[0]) not in labels:
        raise UsageError(f"--anchor must be one of the curves: {shlex.join(labels)}")
    notify = notifier(quiet)
    results = run_sweep(sequences, curves, output, _sweep_settings(options), notify)
    bd_rows = results.bd_rates(anchor)
    write_outputs(results, bd_rows, output)
    if bd_rows:
        bd_table(bd_rows).print()
    notify(f"the report is {output / 'report.html'}")
    _raise_failures([failure.cause for failure in results.failures])


@gseval.command()
@click.argument("sequences", nargs=3, metavar="TRACKED SEMI UNTRACKED")
@_output("The folder for tables.md and codecs.png. Run again with the same one to resume.")
@click.option("--skip", metavar="CODEC", multiple=True, help="Leave this codec out. Repeat it for more.")
@_options(_rendering, _subset, _running)
def paper(sequences: tuple[str, ...], output: Path, skip: tuple[str, ...], quiet: bool, **options: Any) -> None:
    """The paper's experiments on a tracked, a semi-tracked and an untracked sequence, beside its figures.

    In --cameras, {} stands for each sequence's path.
    """
    require("gseval paper", "eval", "matplotlib", "psutil")
    from gsseq.tools.evaluation.paper.experiments import run_experiments, write_experiments
    from gsseq.tools.evaluation.paper.tables import paper_tables

    settings = _sweep_settings(options | {"similarity_frames": 0})
    results = run_experiments(sequences, skip, output, settings, notifier(quiet))
    tables = paper_tables(results)
    write_experiments(results, tables, output)
    click.echo("The paper's figures are in brackets.\n")
    for title, table in tables.items():
        click.echo(title)
        table.print()
    _raise_failures([failure.cause for sweep in results.values() for failure in sweep.failures])


@gseval.command()
@click.argument("takes", type=click.Path(path_type=Path))
@_output("The folder for the measurements. Run again with the same one to resume.")
@click.option(
    "--page",
    type=click.Path(path_type=Path),
    help="The Markdown page whose tables are written or replaced.  [default: results.md in the output folder]",
)
@_codecs("A codec to test, with any gsenc options. Repeat it for more.")
@click.option("--skip", metavar="CODEC", multiple=True, help="Leave this codec, or sog, out. Repeat it for more.")
@click.option("--max-views", type=_COUNT, default=2, help="Of each frame. A short take gets 12 pictures or so.")
@_options(_picture, _running)
def results(
    takes: Path, output: Path, page: Path | None, codecs: tuple[str, ...], skip: tuple[str, ...], **options: Any
) -> None:
    """The results page: every frame of each take, against gpcc, SPZ, SOG and the published files.

    TAKES has a subfolder for each take, with its frames and the cameras.json to score from.
    """
    require("gseval results", "eval", "psutil")
    from gsseq.tools.evaluation.results_page.making import make_results_page

    notify, page = notifier(options.pop("quiet")), page or output / "results.md"
    measured = make_results_page(takes, codecs, skip, output, page, _sweep_settings(options), notify)
    notify(f"the tables are in {page}")
    _raise_failures([failure for take in measured for failure in take.failures])


@gseval.command()
@click.argument("sequence")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A heat map: a .png, .svg or .pdf file.")
@click.option("--max-frames", type=click.IntRange(2), default=16, help="Evenly spaced frames in the matrix.")
@click.option("--max-gaussians", type=_COUNT, default=250_000, help="Larger frames are thinned to this.")
@_options(reading_options, _json, _running)
def similarity(sequence: str, output: Path | None, as_json: bool, jobs: int, quiet: bool, **options: Any) -> None:
    """How alike the frames are: the inter-frame matrices, rho, and the share of Gaussians that share a voxel."""
    from gsseq.tools.evaluation.sequences import open_sequence
    from gsseq.tools.evaluation.similarity.matrix import measure_similarity
    from gsseq.tools.evaluation.tables import similarity_table

    if output:
        require("a heat map", "eval", "matplotlib")
        if output.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise UsageError(f"{output}: the heat map must be a .png, .svg or .pdf file")
    frames = open_sequence(sequence, jobs, notifier(quiet), **_reading(options))
    with progress("Comparing frames", quiet) as advance:
        result = measure_similarity(frames, options["max_frames"], options["max_gaussians"], Workers(jobs), advance)
    if as_json:
        _print_json({"rho": result.appendix.rho, **asdict(result)})
    else:
        similarity_table(result).print()
        click.echo(f"{result.shared_voxels:.1%} of the Gaussians share a voxel with another.")
    if output:
        from gsseq.tools.evaluation.plots import save_figure, similarity_figure

        save_figure(similarity_figure(asdict(result)), output)


@gseval.command()
@click.argument("sequence", metavar="A")
@click.argument("other", metavar="[B]", required=False)
@_output("A folder for PNG frames, an .mp4 file, or a .png file for the first frame alone.")
@click.option("--frames", type=parse_frame_range, metavar="A:B", help="Counted from 0, without B.  [default: all]")
@click.option("--view", type=click.IntRange(0), default=0, help="Which camera, counted from 0.")
@click.option("--amplify", type=_Positive(1e6), default=10.0, help="The gain of the difference.")
@click.option("--fps", type=click.FloatRange(0.01, 1000), help="Of an MP4.  [default: a stream's, or 30]")
@_options(_rendering, reading_options, _running)
def render(sequence: str, other: str | None, output: Path, view: int, jobs: int, quiet: bool, **options: Any) -> None:
    """Pictures of A, or of A, B and their amplified difference side by side."""
    from gsseq.tools.evaluation.painting import Renderer, choose_device
    from gsseq.tools.evaluation.pictures import draw_frames, save_pictures
    from gsseq.tools.evaluation.sequences import open_sequence
    from gsseq.tools.evaluation.shots import cameras_for

    notify, renderer = notifier(quiet), Renderer(choose_device(options["device"]), Workers(jobs))
    first = open_sequence(sequence, jobs, notify, **_reading(options))
    second = None if other is None else open_sequence(other, jobs, notify)
    cameras = cameras_for(first, options["cameras"], options["scale"], renderer.workers, notify)
    if view >= len(cameras):
        raise UsageError(f"--view must be below {len(cameras)}, the number of cameras")
    wanted = range(len(first))[options["frames"] or slice(None)]
    with progress("Rendering", quiet) as advance:
        pictures = draw_frames(first, second, wanted, cameras[view], renderer, options["amplify"], advance)
        save_pictures(pictures, output, options["fps"] or (second and second.fps) or first.fps or 30)


@gseval.command()
@click.argument("folder", type=click.Path(path_type=Path), required=False)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Another way to name FOLDER.")
@click.option("--variant", type=click.Choice(["tracked", "semi-tracked", "untracked"]), default="tracked")
@click.option("--frames", type=_COUNT, default=30)
@click.option("--gaussians", type=_COUNT, default=20_000, help="In a frame.")
@click.option("--sh-degree", type=click.IntRange(0, 4), default=1)
@click.option("--seed", type=click.IntRange(0), default=0)
def sample(folder: Path | None, output: Path | None, **options: Any) -> None:
    """Write a generated sequence as PLY frames with a cameras.json."""
    from gsseq.tools.evaluation.sample import write_sample

    if (folder and output) or not (destination := folder or output):
        raise UsageError("name one folder for the sample")
    write_sample(destination, **options)


@gseval.command()
@click.argument("sequence")
@_codecs("A codec with any gsenc options. Repeat it for more.")
@click.option("--repeat", type=_COUNT, default=3, help="The best time of this many runs counts.")
@click.option("--peers/--no-peers", default=True, help="Also time splat4d and splat-transform, if on PATH.")
@click.option("--tile", type=_COUNT, default=1, help="Time this many copies of the sequence, side by side.")
@click.option(
    "--scaling",
    type=click.Choice(["jobs", "frames", "gaussians"]),
    multiple=True,
    help="Also time one job against two, or ten times the frames or Gaussians. Repeat it for more.",
)
@_options(reading_options, _json, _running)
def bench(
    sequence: str, codecs: tuple[str, ...], repeat: int, as_json: bool, jobs: int, quiet: bool, **options: Any
) -> None:
    """Speed and peak memory of our codecs, beside zstd level 3 and the time just to read the input."""
    require("gseval bench", "eval", "psutil")
    from gsseq.tools.evaluation.bench import run_benchmark
    from gsseq.tools.evaluation.codec_spec import CodecSpec
    from gsseq.tools.evaluation.sequences import FileSequence
    from gsseq.tools.evaluation.tables import bench_tables

    specs, notify = [CodecSpec.parse(text) for text in codecs], notifier(quiet)
    frames = FileSequence(sequence, notify, **_reading(options))
    result = run_benchmark(frames, specs, jobs, repeat, options["peers"], notify, options["tile"], options["scaling"])
    if as_json:
        _print_json(asdict(result))
        return
    click.echo(f"{result.frames} frames, {result.input_bytes / 1e6:,.1f} MB, {jobs} jobs, best of {repeat}\n")
    for table in bench_tables(result):
        table.print()


def _reading(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in ("samples", "spz_axes")}


def _sweep_settings(options: dict[str, Any]) -> "SweepSettings":
    from gsseq.tools.evaluation.painting import Renderer, choose_device
    from gsseq.tools.evaluation.sweep.subject import SweepSettings

    renderer = Renderer(choose_device(options.pop("device")), Workers(options.pop("jobs")))
    return SweepSettings(renderer=renderer, **options)


def _raise_failures(causes: list[str]) -> None:
    if causes:
        raise InputError(f"{len(causes)} of the points failed, the first with: {causes[0]}")


def _print_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, indent=1, allow_nan=False))


def main() -> None:
    run(gseval)
