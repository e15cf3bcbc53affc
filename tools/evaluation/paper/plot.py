"""All nine lossy codecs on one plot."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from gsseq.tools.evaluation.paper.plan import GOF, STATIC_CODECS, dgpcc
from gsseq.tools.evaluation.paper.tables import curve_points
from gsseq.tools.evaluation.sweep.results import Results

_LOOKS = {
    "chain": ("#d62728", "o"),
    dgpcc(10): ("#0072b2", "s"),
    "gscodec-d": ("#009e73", "D"),
    "gpcc": ("#0072b2", "s"),
    "hgsc": ("#7b52ab", "^"),
    "lgsc": ("#e69f00", "v"),
    "spz": ("#555555", "o"),
    "lgscv": ("#cc79a7", "P"),
    "gscodec-s": ("#009e73", "D"),
}
"""A colour and a marker. A codec that predicts shares them with the static codec that it builds on."""


def codecs_figure(results: Results) -> Figure:
    """From the sweep of one sequence."""
    figure = Figure((9, 5.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="kB a frame", ylabel="RGB PSNR against the rendered input (dB)")
    for codec, (colour, marker) in _LOOKS.items():
        if points := curve_points(results, codec):
            static = codec in STATIC_CODECS
            axes.plot(
                [point.bytes_per_frame / 1e3 for point in points],
                [point.psnr_rgb for point in points],
                "--" if static else "-",
                color=colour,
                marker=marker,
                markerfacecolor="white" if static else colour,
                linewidth=1.3 if static else 2.2,
                label=codec.split()[0],
            )
    title = f"{results.sequences[0]}, GoF {GOF}. Solid: temporal prediction. Dashed: concatenation."
    axes.set_title(title, loc="left", fontsize=11, parse_math=False)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False, handlelength=3, labelspacing=0.9)
    return figure
