"""Figures, drawn without a screen."""

import io
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from gsseq.codec.rendering.camera import Doubles
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.sweep.results import Point, Results

_LINES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv"
_PANELS_ACROSS = 3


def figure_bytes(figure: Figure, format: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format, dpi=110)
    return file.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """In the format that the name ends in."""
    with atomic_file(path) as file:
        file.write(figure_bytes(figure, path.suffix[1:].lower()))


def rate_distortion_figure(results: Results) -> Figure:
    """A panel for each sequence. Each codec has a colour, and each GoF length a kind of line."""
    count = len(results.columns)
    across = 2 if count == 4 else min(count, _PANELS_ACROSS)
    down, legend_height = ceil(count / across), 0.25 * ceil(len(results.curves) / (across + 1))
    figure = Figure((max(7.5, 4.6 * across), 3.9 * down + legend_height), layout="constrained")
    codecs = list(dict.fromkeys(point.codec for point in results.points))
    gofs = sorted({point.gof for point in results.points}, reverse=True)
    styles = {point.curve: _style(codecs.index(point.codec), gofs.index(point.gof)) for point in results.points}
    lines = {}
    for place, column in enumerate(results.columns, 1):
        axes = figure.add_subplot(down, across, place, xscale="log", xlabel="MB a frame", ylabel="RGB PSNR (dB)")
        axes.set_title(_literal(column))
        for curve, style in styles.items():
            if points := results.rate_distortion(column, curve):
                rates, psnrs = np.transpose(points)
                (lines[_literal(curve)],) = axes.plot(rates / 1e6, psnrs, markersize=4, **style)
        low, high = axes.get_xlim()
        decades = LogLocator(subs=(1,) if high > 150 * low else (1, 2, 5))
        axes.xaxis.set_major_locator(decades if high > 8 * low else MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=across + 1, frameon=False)
    return figure


def bytes_figure(results: Results, sequence: str) -> Figure:
    """The parts of the middle stream of each curve."""
    curves = [results.points_of(sequence, curve) for curve in results.curves]
    points = [curve[len(curve) // 2] for curve in curves if curve]
    figure = Figure((10, 1.3 + 0.32 * len(points)), layout="constrained")
    axes = figure.add_subplot(xlabel="MB a frame")
    labels, left = [_literal(f"{point.curve}, quality {point.quality:g}") for point in points], np.zeros(len(points))
    for part, sizes in _visible_parts(points).items():
        widths = sizes / [point.frames for point in points] / 1e6
        axes.barh(labels, widths, left=left, label=part.replace("_", " "))
        left += widths
    axes.set_xlim(0, 1.03 * left.max())
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=6, frameon=False)
    return figure


def similarity_figure(similarity: Mapping[str, Any]) -> Figure:
    """Heat maps of both measures, from the fields of a `Similarity`."""
    figure = Figure((10, 4.3), layout="constrained")
    frames = similarity["frames"]
    ticks = range(0, len(frames), ceil(len(frames) / 8))
    for place, (key, title) in enumerate((("appendix", "Appendix form"), ("main_text", "Main-text form")), 1):
        rho = similarity[key]["rho"]
        axes = figure.add_subplot(1, 2, place, xlabel="frame u", ylabel="frame t")
        axes.set_title(title if rho is None else f"{title}, rho = {rho:.3f}")
        colours = mpl.colormaps["viridis"].with_extremes(bad="0.85")
        image = axes.imshow(np.array(similarity[key]["similarity"], float), colours, vmin=0, vmax=1)
        axes.set_xticks(ticks, [frames[tick] for tick in ticks])
        axes.set_yticks(ticks, [frames[tick] for tick in ticks])
    figure.colorbar(image, ax=figure.axes, label="similarity S(t, u)")
    return figure


def _visible_parts(points: list[Point]) -> dict[str, Doubles]:
    """Each point's bytes by part. The parts that are too thin to see in every stream are taken together."""
    totals = np.array([point.stream_bytes for point in points], float)
    parts = {part: np.array([point.bytes[part] for point in points], float) for part in points[0].bytes}
    visible = {part: sizes for part, sizes in parts.items() if (sizes > 0.005 * totals).any()}
    return visible | {"the rest": totals - sum(visible.values())}


def _style(codec: int, gof: int) -> dict[str, Any]:
    return {"color": f"C{codec}", "linestyle": _LINES[gof % 4], "marker": _MARKERS[(gof + codec // 10) % 5]}


def _literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")
