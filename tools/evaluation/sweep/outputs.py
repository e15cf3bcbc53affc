"""The files that a sweep leaves in its folder."""

import csv
import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.plots import rate_distortion_figure, save_figure
from gsseq.tools.evaluation.sweep.report import html_report
from gsseq.tools.evaluation.sweep.results import BdRow, Point, Results


def write_outputs(results: Results, bd_rows: list[BdRow], folder: Path) -> None:
    document = {
        "protocols": results.protocols,
        "points": [asdict(point) for point in results.points],
        "bd_rates": [asdict(row) for row in bd_rows],
        "similarity": results.similarity,
        "failures": [asdict(failure) for failure in results.failures],
    }
    bd_rates = [
        {"curve": row.curve, "anchor": row.anchor, "sequence": name, "bd_rate": "N/A" if percent is None else percent}
        for row in bd_rows
        for name, percent in row.percent.items()
    ]
    _write(folder / "results.json", json.dumps(document, indent=1))
    _write(folder / "results.csv", _csv([_flat(point) for point in results.points]))
    _write(folder / "bd-rates.csv", _csv(bd_rates))
    _write(folder / "report.html", html_report(results, bd_rows))
    if results.points:
        save_figure(rate_distortion_figure(results), folder / "curves.svg")


def _flat(point: Point) -> dict[str, Any]:
    fields = asdict(point)
    parts = fields.pop("bytes")
    return fields | {f"bytes_{part}": size for part, size in parts.items()}


def _csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)), restval=0)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _write(path: Path, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))
