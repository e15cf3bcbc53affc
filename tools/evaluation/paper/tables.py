"""Our figures, each with the paper's after it in brackets. What was not measured is N/A."""

from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

from gsseq.tools.evaluation.bd_rate import bd_rate
from gsseq.tools.evaluation.paper import published
from gsseq.tools.evaluation.paper.plan import GOF, PATTERNS, STATIC_CODECS, TRACKED, dgpcc
from gsseq.tools.evaluation.sweep.results import Point, Results, curve_label
from gsseq.tools.evaluation.tables import Table


def paper_tables(results: Mapping[str, Results]) -> dict[str, Table]:
    """By title, from each pattern's sweep of one sequence."""
    return {
        "BD-rate of concatenated against per-frame coding": _by_pattern(results, _concatenation_cell),
        "GoF length, for gpcc on tracked input": _gof_table(results[TRACKED]),
        "Frame index: bits for each Gaussian, and share of the stream": _by_pattern(results, _index_cell),
        "dgpcc: concatenated against separate I-frames": _intra_table(results[TRACKED]),
    }


def curve_points(results: Results, codec: str, gof: int = GOF) -> list[Point]:
    return [point for point in results.points if point.curve == curve_label(codec, gof)]


def _by_pattern(results: Mapping[str, Results], cell: Callable[[Results, str, int], str]) -> Table:
    rows = [
        [codec, *(cell(results[pattern], codec, column) for column, pattern in enumerate(PATTERNS))]
        for codec in STATIC_CODECS
    ]
    return Table(["codec", *PATTERNS], rows)


def _concatenation_cell(results: Results, codec: str, column: int) -> str:
    ours = _bd_cell(curve_points(results, codec, 1), curve_points(results, codec))
    return f"{ours} ({published.CONCATENATION_BD_RATES[codec][column]:+.1f}%)"


def _index_cell(results: Results, codec: str, column: int) -> str:
    points = curve_points(results, codec)
    shares = [point.bytes["frame_index"] / point.stream_bytes for point in points]
    bits = [share * point.bits_per_gaussian for share, point in zip(shares, points, strict=True)]
    return f"{_span(bits, '.2f')} ({published.INDEX_BITS[codec][column]}); {_span(shares, '.0%')}"


def _gof_table(results: Results) -> Table:
    """Time is the mean over the rate points, and memory the highest."""
    header = ["GoF", "BD-rate", "encode CPU s a frame", "decode CPU s a frame", "encode peak MB", "decode peak MB"]
    rows = []
    for gof, (gain, encoding, decoding, memory) in published.GOF_LENGTHS.items():
        if points := curve_points(results, "gpcc", gof):
            rows.append([
                str(gof),
                gain if gof == 1 else f"{_bd_cell(curve_points(results, 'gpcc', 1), points)} ({gain})",
                f"{fmean(point.encode_cpu_seconds for point in points):.3f} ({encoding})",
                f"{fmean(point.decode_cpu_seconds for point in points):.3f} ({decoding})",
                f"{max(point.encode_peak_memory for point in points) / 1e6:,.0f} ({memory})",
                f"{max(point.decode_peak_memory for point in points) / 1e6:,.0f}",
                f"{points[0].delay_seconds:.2f}",
            ])  # fmt: skip
    return Table([*header, "delay s"], rows)


def _intra_table(results: Results) -> Table:
    rows = []
    for period, gain in published.INTRA_BD_RATES.items():
        separate, joined = curve_points(results, dgpcc(period, True)), curve_points(results, dgpcc(period))
        rates = [_span([point.bytes_per_frame / 1e3 for point in points], ".0f") for points in (separate, joined)]
        rows.append([str(period), *rates, f"{_bd_cell(separate, joined)} ({gain})"])
    return Table(["period", "separate, kB a frame", "concatenated, kB a frame", "BD-rate"], rows)


def _bd_cell(anchor: Sequence[Point], test: Sequence[Point]) -> str:
    percent = bd_rate(*([(point.bytes_per_frame, point.psnr_rgb) for point in points] for points in (anchor, test)))
    return "N/A" if percent is None else f"{percent:+.1f}%"


def _span(values: Sequence[float], layout: str) -> str:
    if not values:
        return "N/A"
    return " to ".join(dict.fromkeys(format(value, layout) for value in (min(values), max(values))))
