"""Results as rows of text, for the terminal and for the report."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from gsseq.tools.console import printable

if TYPE_CHECKING:
    from gsseq.tools.evaluation.attribute_errors import Deviation
    from gsseq.tools.evaluation.bench import Benchmark
    from gsseq.tools.evaluation.comparison import Comparison
    from gsseq.tools.evaluation.photos.scoring import PhotoQuality
    from gsseq.tools.evaluation.similarity.matrix import Similarity
    from gsseq.tools.evaluation.sweep.results import BdRow, Point

_UNITS = {"positions": "scene units", "rotations": "degrees", "scales": "logarithm", "opacities": "logit"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    """The columns after these hold numbers."""

    def print(self) -> None:
        table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, show_header=any(self.header))
        for column, title in enumerate(self.header):
            table.add_column(Text(title), justify="left" if column < self.text_columns else "right", overflow="fold")
        for row in self.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console = Console()
        if not console.is_terminal:
            console.width = 250
        console.print(table)
        console.print()

    def markdown(self) -> str:
        rule = ["---" if column < self.text_columns else "--:" for column in range(len(self.header))]
        rows = [[printable(cell).replace("|", r"\|") for cell in row] for row in (self.header, rule, *self.rows)]
        return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def comparison_tables(comparison: Comparison) -> list[Table]:
    errors = [_errors_table(comparison.attribute_errors)] if comparison.attribute_errors else []
    return [_frames_table(comparison), *errors, _quality_table(comparison)]


def _frames_table(comparison: Comparison) -> Table:
    rows = [
        [
            frame.name,
            f"{frame.psnr_rgb:.2f}",
            f"{frame.psnr_yuv:.2f}",
            _cell(frame.ssim, ".5f"),
            _cell(frame.psnr_covered, ".2f"),
            _cell(frame.flicker, ".3f"),
        ]
        for frame in comparison.per_frame
    ]
    return Table(["frame", "RGB dB", "YUV dB", "SSIM", "covered dB", "flicker"], rows)


def _errors_table(errors: dict[str, Deviation]) -> Table:
    rows = [
        [name, _UNITS.get(name, "coefficient"), f"{error.largest:.4g}", f"{error.rms:.4g}"]
        for name, error in errors.items()
    ]
    return Table(["attribute", "unit", "largest error", "RMS error"], rows, 2)


def _quality_table(comparison: Comparison) -> Table:
    quality, checks, frames = comparison.quality, comparison.quality.checks, comparison.per_frame
    worst = "".join(f", {frame.name}" for frame in frames if frame.frame == quality.worst_frame)
    rows = [
        ["scored", f"{len(frames)} frames x {frames[0].views} views"],
        ["all frames scored", _yes_or_no(checks.all_frames_scored)],
        ["PSNR at least 15 dB", _yes_or_no(checks.psnr_at_least_15_db)],
        ["mean of frames under 3 dB above it", _yes_or_no(checks.damage_is_spread)],
        ["Gaussians kept", _cell(quality.gaussians_kept, ".1%")],
        ["added flicker, in levels of 255", _cell(quality.flicker, ".3f")],
        [f"worst frame{worst}", _cell(quality.worst_frame_psnr_covered, ".2f", " dB")],
        ["PSNR, covered pixels", _cell(quality.psnr_covered, ".2f", " dB")],
        ["mean of the frames' RGB PSNR", f"{quality.mean_frame_psnr_rgb:.2f} dB"],
        ["SSIM", _cell(quality.ssim, ".5f")],
        ["PSNR, YUV", f"{quality.psnr_yuv:.2f} dB"],
        ["PSNR, RGB", f"{quality.psnr_rgb:.2f} dB"],
    ]
    return Table(["", ""], rows)


def photos_table(qualities: list[PhotoQuality]) -> Table:
    rows = [
        [each.source, str(each.pictures), f"{each.psnr_rgb:.2f}", _cell(each.ssim, ".5f"), _cell(each.lpips, ".4f")]
        for each in qualities
    ]
    return Table(["against the photos", "pictures", "RGB dB", "SSIM", "LPIPS"], rows)


def similarity_table(similarity: Similarity) -> Table:
    rows = []
    for name, measure in (("appendix", similarity.appendix), ("main text", similarity.main_text)):
        costs = [cost for row in measure.cost for cost in row if cost is not None]
        rows.append([name, _cell(measure.rho, ".3f"), f"{min(costs):.4g}", f"{max(costs):.4g}"])
    return Table(["form", "rho", "least cost", "greatest cost"], rows)


def bd_table(rows: list[BdRow]) -> Table:
    cells = [[row.curve, row.anchor, *(_cell(value, "+.1f", "%") for value in row.percent.values())] for row in rows]
    return Table(["curve", "against", *rows[0].percent], cells, 2)


def points_table(points: list[Point]) -> Table:
    rate = ["MB a frame", "Mbit/s", "bits a Gaussian", "Gaussians kept"]
    quality = ["RGB dB", "YUV dB", "SSIM", "covered dB", "worst frame dB", "flicker"]
    cost = ["encode s a frame", "decode s a frame", "peak MB", "delay s"]
    rows = [
        [
            point.curve,
            f"{point.quality:g}",
            f"{point.bytes_per_frame / 1e6:.4f}",
            f"{point.mbit_per_second:.2f}",
            f"{point.bits_per_gaussian:.1f}",
            _cell(point.gaussians_kept, ".0%"),
            f"{point.psnr_rgb:.2f}",
            f"{point.psnr_yuv:.2f}",
            _cell(point.ssim, ".5f"),
            _cell(point.psnr_covered, ".2f"),
            _cell(point.worst_frame_psnr_covered, ".2f"),
            _cell(point.flicker, ".3f"),
            f"{point.encode_seconds:.3f}",
            f"{point.decode_seconds:.3f}",
            _megabytes(max(point.encode_peak_memory, point.decode_peak_memory)),
            f"{point.delay_seconds:.2f}",
            "pass" if point.psnr_at_least_15_db and point.damage_is_spread else "FAIL",
        ]
        for point in points
    ]
    return Table(["curve", "quality", *rate, *quality, *cost, "PSNR checks"], rows)


def bench_tables(benchmark: Benchmark) -> list[Table]:
    encoding = [
        [
            timing.name,
            *_speed(timing.encode_seconds, timing.encode_fps, timing.encode_times_zstd, timing.encode_peak_memory),
            _cell(timing.encode_cpu_seconds, ".2f"),
            _cell(timing.compression_ratio, ".1f"),
        ]
        for timing in benchmark.timings
    ]
    decoding = [
        [
            timing.name,
            *_speed(timing.decode_seconds, timing.decode_fps, timing.decode_times_zstd, timing.decode_peak_memory),
            _cell(timing.first_frame_seconds, ".3f"),
        ]
        for timing in benchmark.timings
        if timing.decode_seconds is not None
    ]
    speed = ["s", "frames/s", "x zstd-3", "peak MB"]
    scaling = [
        [name, change, *(f"{ratio:.2f}" for ratio in ratios)]
        for name, change, *ratios in map(astuple, benchmark.scaling)
    ]
    tables = [
        Table(["encoding", *speed, "CPU s", "ratio"], encoding),
        Table(["decoding", *speed, "first frame s"], decoding),
        Table(["scaling", "with", "x encode time", "x its memory", "x decode time", "x its memory"], scaling, 2),
    ]
    return [table for table in tables if table.rows]


def _speed(seconds: float | None, fps: float | None, times_zstd: float | None, memory: int | None) -> list[str]:
    return [_cell(seconds, ".3f"), _cell(fps, ".1f"), _cell(times_zstd, ".2f"), _megabytes(memory)]


def _cell(value: float | None, layout: str, unit: str = "") -> str:
    return "N/A" if value is None else f"{value:{layout}}{unit}"


def _megabytes(size: int | None) -> str:
    return _cell(size and size / 1e6, ",.0f")


def _yes_or_no(passed: bool) -> str:
    return "yes" if passed else "NO"
