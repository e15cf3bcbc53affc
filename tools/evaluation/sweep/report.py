"""A sweep as one HTML page that needs no other file and runs no script."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape

from matplotlib.figure import Figure

from gsseq.tools.evaluation.plots import bytes_figure, figure_bytes, rate_distortion_figure, similarity_figure
from gsseq.tools.evaluation.sweep.results import BdRow, Results
from gsseq.tools.evaluation.tables import Table, bd_table, points_table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 1160px; margin: 2em auto;
       padding: 0 1em }
h2 { border-bottom: 1px solid #ccd; margin-top: 2em }
p { color: #4a5263; max-width: 52em }
img { max-width: 100% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; border-bottom: 1px solid #e3e5ec; text-align: right }
td { white-space: nowrap }
.text { text-align: left }
td.text:last-child { white-space: normal }
.crops { display: flex; flex-wrap: wrap; gap: 8px }
figure { margin: 0; font-size: 13px; text-align: center }
figure img { display: block; width: 184px; image-rendering: pixelated }
h4 { margin: 1em 0 .3em }
"""


def html_report(results: Results, bd_rows: list[BdRow]) -> str:
    title = escape(f"Rate and quality: {', '.join(results.protocols)}")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        + "\n".join(_body(results, bd_rows))
        + "\n</body></html>\n"
    )


def _body(results: Results, bd_rows: list[BdRow]) -> Iterator[str]:
    yield "<p>Rate is the size of the whole stream. Quality compares renders of the decoded frames with renders of the"
    yield "input, with the squared error pooled over all pixels, views and frames. 1 MB is 1,000,000 bytes.</p>"
    yield "<p>Covered dB and the worst frame divide that error by the pixels that the input does not leave black."
    yield "Flicker is the change between frames that the input does not have, in levels of 255; it needs successive"
    yield "frames from the same cameras.</p>"
    if results.points:
        yield "<h2>Rate-distortion curves</h2>" + _figure(rate_distortion_figure(results), "PSNR against rate")
    if bd_rows:
        yield "<h2>BD-rate</h2><p>A negative value means less rate for the same RGB PSNR. N/A means that the curves"
        yield "share no PSNR interval. An average is taken between average curves, not as the mean of its row.</p>"
        yield _table(bd_table(bd_rows))
    if results.failures:
        rows = [[item.sequence, item.curve, f"{item.quality:g}", item.cause] for item in results.failures]
        yield "<h2>Points that failed</h2>" + _table(Table(["sequence", "curve", "quality", "cause"], rows, 4))
    for sequence in results.sequences:
        yield from _sequence_section(results, sequence)


def _sequence_section(results: Results, sequence: str) -> Iterator[str]:
    yield f"<h2>{escape(sequence)}</h2><p>Scored on {escape(results.protocols[sequence])}.</p>"
    yield _table(points_table([point for point in results.points if point.sequence == sequence]))
    yield "<h3>Where the bytes went</h3>" + _figure(bytes_figure(results, sequence), "The parts of each stream")
    if similarity := results.similarity.get(sequence):
        yield "<h3>Inter-frame similarity</h3><p>Rho is 1 when distant frames are as alike as adjacent ones."
        yield f"{similarity['shared_voxels']:.1%} of the Gaussians share a voxel with another.</p>"
        yield _figure(similarity_figure(similarity), "Similarity of each pair of frames")
    yield "<h3>Crops</h3>"
    for curve in results.curves:
        if points := results.points_of(sequence, curve):
            yield f'<h4>{escape(curve)}</h4><div class="crops">' + _crop(results.crops[sequence], "input")
            for point in points:
                caption = f"{point.bytes_per_frame / 1e6:.3g} MB, {point.psnr_rgb:.1f} dB"
                yield _crop(results.crops[sequence, curve, point.quality], caption)
            yield "</div>"


def _figure(figure: Figure, description: str) -> str:
    return (
        f'<img alt="{description}" src="data:image/svg+xml;base64,{b64encode(figure_bytes(figure, "svg")).decode()}">'
    )


def _crop(png: str, caption: str) -> str:
    return f'<figure><img alt="" src="data:image/png;base64,{png}"><figcaption>{caption}</figcaption></figure>'


def _table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        kinds = [' class="text"' * (column < table.text_columns) for column in range(len(cells))]
        return "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))

    rows = [row(table.header, "th"), *(row(cells, "td") for cells in table.rows)]
    return '<div class="scroll"><table>' + "".join(f"<tr>{cells}</tr>\n" for cells in rows) + "</table></div>"
