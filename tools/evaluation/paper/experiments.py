"""Runs the sweeps and writes what `gseval paper` leaves in its folder."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.notices import Notify
from gsseq.codec.payloads.registry import codec_named
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.paper.plan import GOF, PATTERNS, TRACKED, paper_curves
from gsseq.tools.evaluation.paper.plot import codecs_figure
from gsseq.tools.evaluation.plots import save_figure
from gsseq.tools.evaluation.sweep.outputs import write_outputs
from gsseq.tools.evaluation.sweep.results import Results, curve_label
from gsseq.tools.evaluation.sweep.runner import run_sweep
from gsseq.tools.evaluation.sweep.subject import SweepSettings
from gsseq.tools.evaluation.tables import Table


def run_experiments(
    sources: Sequence[str], skipped: Collection[str], folder: Path, settings: SweepSettings, notify: Notify
) -> dict[str, Results]:
    """By pattern. There is one source for each, and `skipped` names codecs."""
    # A wrong name must not cost hours.
    left_out = {codec_named(name).name for name in skipped}
    for source in sources:
        find_frames([source])
    results = {}
    for pattern, source in zip(PATTERNS, sources, strict=True):
        curves = [curve for curve in paper_curves(pattern) if curve.spec.codec not in left_out]
        results[pattern] = run_sweep([source], curves, folder, settings, notify)
    return results


def write_experiments(results: Mapping[str, Results], tables: Mapping[str, Table], folder: Path) -> None:
    for pattern, sweep in results.items():
        (folder / pattern).mkdir(exist_ok=True)
        write_outputs(sweep, sweep.bd_rates(curve_label("gpcc", GOF)), folder / pattern)
    protocols = [f"- {name}: {text}\n" for sweep in results.values() for name, text in sweep.protocols.items()]
    sections = [f"\n## {title}\n\n{table.markdown()}" for title, table in tables.items()]
    text = "".join(["The paper's figures are in brackets. Scored:\n\n", *protocols, *sections])
    with atomic_file(folder / "tables.md") as file:
        file.write(text.encode(errors="backslashreplace"))
    if results[TRACKED].points:
        save_figure(codecs_figure(results[TRACKED]), folder / "codecs.png")
