"""What `gseval results` does."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path

from gsseq.bitstream.errors import UsageError
from gsseq.codec.formats.notices import Notify
from gsseq.codec.payloads.registry import codec_named
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.results_page.measuring import GOF, SOG, TakeResults, as_json, measure_take
from gsseq.tools.evaluation.results_page.page import read_page, write_page
from gsseq.tools.evaluation.results_page.tables import TABLES
from gsseq.tools.evaluation.results_page.takes import find_takes
from gsseq.tools.evaluation.sweep.plan import plan_curves
from gsseq.tools.evaluation.sweep.subject import SweepSettings


def make_results_page(
    folder: Path,
    codecs: Sequence[str],
    skipped: Collection[str],
    output: Path,
    page: Path,
    settings: SweepSettings,
    notify: Notify,
) -> list[TakeResults]:
    # A wrong name must not cost hours.
    curves = plan_curves(codecs, None, str(GOF))
    left_out = {name if name == SOG else codec_named(name).name for name in skipped}
    if output.resolve().parent == folder.resolve():
        raise UsageError(f"{output}: lies among the takes, where it would be taken for one")
    if page.suffix.lower() != ".md" or not (page.parent.is_dir() or page.parent == output):
        raise UsageError(f"{page}: the page must be an .md file in a folder that exists")
    read_page(page, TABLES)
    takes = find_takes(folder, notify)
    output.mkdir(parents=True, exist_ok=True)

    results = [measure_take(take, curves, left_out, output, settings, notify) for take in takes]
    with atomic_file(output / "takes.json") as file:
        file.write(json.dumps({each.take.name: as_json(each) for each in results}, indent=1).encode())
    write_page(page, {name: table(results) for name, table in TABLES.items()})
    return results
