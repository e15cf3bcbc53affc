"""The page's tables. A sequence's rate is in Mbit/s, and a still's is its size."""

from collections.abc import Callable, Sequence

from gsseq.codec.payloads.registry import DEFAULT
from gsseq.tools.evaluation.bd_rate import Curve, bd_rate, rate_at, shared_interval
from gsseq.tools.evaluation.results_page.measuring import GPCC, SOG, SPZ, RatePoint, TakeResults
from gsseq.tools.evaluation.tables import Table

_FPS = 30


def _takes_table(takes: Sequence[TakeResults]) -> Table:
    rows = [
        [
            results.take.name,
            results.take.source,
            results.take.published_as,
            results.protocol,
            f"{results.gaussians:,}",
            str(results.sh_degree),
        ]
        for results in takes
    ]
    return Table(["take", "source", "published as", "scored on", "Gaussians", "SH degree"], rows, 4)


def _defaults_table(takes: Sequence[TakeResults]) -> Table:
    rows = []
    for results in takes:
        default = [point for point in results.tested.get(DEFAULT.name, []) if point.quality == DEFAULT.default_quality]
        published = results.take.published_bytes_per_frame
        rows.append([
            results.take.name,
            _rate(results, published) if published else "N/A",
            *(_first_point(results, points) for points in (results.anchors[SPZ], results.anchors[SOG], default)),
            f"{default[0].worst_frame_psnr_covered:.1f} dB" if default else "N/A",
        ])  # fmt: skip
    return Table(["take", "published files", "SPZ", "SOG", f"{DEFAULT.name} by default", "its worst frame"], rows)


def _savings_table(takes: Sequence[TakeResults]) -> Table:
    rows = [
        [
            results.take.name,
            name,
            _bd_cell(_curve(results.anchors[GPCC]), _curve(points)),
            *(_equal_psnr_cell(results.anchors[anchor], _curve(points)) for anchor in (SPZ, SOG)),
        ]
        for results in takes
        for name, points in results.tested.items()
    ]
    return Table(["take", "codec", "BD-rate against gpcc", "against SPZ", "against SOG"], rows, 2)


def _points_table(takes: Sequence[TakeResults]) -> Table:
    curves = [
        (results, name, points)
        for results in takes
        for name, points in (*results.tested.items(), (GPCC, results.anchors[GPCC]))
    ]
    width = max(len(points) for _, _, points in curves)
    rows = [
        [results.take.name, name, *(_first_point(results, [point]) for point in points), *[""] * (width - len(points))]
        for results, name, points in curves
    ]
    return Table(["take", "codec", *(f"point {place + 1}" for place in range(width))], rows, 2)


TABLES: dict[str, Callable[[Sequence[TakeResults]], Table]] = {
    "takes": _takes_table,
    "defaults": _defaults_table,
    "savings": _savings_table,
    "points": _points_table,
}


def _curve(points: Sequence[RatePoint]) -> Curve:
    return [(point.bytes_per_frame, point.psnr_covered) for point in points]


def _rate(results: TakeResults, bytes_per_frame: float) -> str:
    if len(results.take.sequence) == 1:
        return f"{bytes_per_frame / 1e6:.2f} MB"
    return f"{8e-6 * _FPS * bytes_per_frame:.1f} Mbit/s"


def _first_point(results: TakeResults, points: Sequence[RatePoint]) -> str:
    return f"{_rate(results, points[0].bytes_per_frame)}, {points[0].psnr_covered:.1f} dB" if points else "N/A"


def _bd_cell(anchor: Curve, test: Curve) -> str:
    if (interval := shared_interval(anchor, test)) is None:
        return "N/A"
    return f"{bd_rate(anchor, test):+.1f}% ({interval[0]:.0f} to {interval[1]:.0f} dB)"


def _equal_psnr_cell(anchor: Sequence[RatePoint], test: Curve) -> str:
    """A format with one rate point has no curve, so the rates are compared at that point's PSNR."""
    rate = rate_at(test, anchor[0].psnr_covered) if anchor else None
    return "N/A" if rate is None else f"{rate / anchor[0].bytes_per_frame - 1:+.1%}"
