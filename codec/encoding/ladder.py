"""One stream for each bit rate, all with the same GoFs, so that a player can switch between them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import BinaryIO

from gsseq.bitstream.errors import UsageError
from gsseq.codec.encoding.assembly import Assembler, Summary
from gsseq.codec.encoding.bit_rates import LEAST_SHARE, rate_name
from gsseq.codec.encoding.gof_encoder import CodedGof
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.formats.notices import Notify
from gsseq.codec.storage.locations import Location


def destinations_for(destination: Location, bitrates: Sequence[float]) -> list[Location]:
    """With several rates, seq.bin stands for seq-20M.bin, seq-50M.bin and so on."""
    if len(bitrates) < 2:
        return [destination]
    name = os.fspath(destination) if isinstance(destination, str | os.PathLike) else "-"
    if name == "-" or name.endswith(("/", os.sep)) or ("://" in name and "?" in name):
        raise UsageError("several bit rates give several streams, so the output must be a file's name to add each to")
    stem, suffix = os.path.splitext(name)  # noqa: PTH122 (it may be a URL)
    return [f"{stem}-{rate_name(rate)}{suffix}" for rate in bitrates]


class Ladder:
    """Without bit rates, it has one rung."""

    def __init__(
        self,
        destinations: Sequence[Location],
        files: Sequence[BinaryIO],
        settings: Settings,
        metadata: Mapping[str, str],
        notify: Notify,
    ) -> None:
        told: set[str] = set()

        def notify_once(notice: str) -> None:
            if notice not in told:
                told.add(notice)
                notify(notice)

        self._names, self._rates, self._notify = list(map(str, destinations)), settings.bitrates, notify
        rungs = [replace(settings, bitrates=(rate,)) for rate in settings.bitrates] or [settings]
        self._assemblers = [
            Assembler(file, rung, metadata, notify_once) for file, rung in zip(files, rungs, strict=True)
        ]

    def add(self, rungs: Sequence[CodedGof]) -> None:
        for assembler, gof in zip(self._assemblers, rungs, strict=True):
            assembler.add(gof)

    def finish(self) -> Summary:
        summaries = [assembler.finish() for assembler in self._assemblers]
        for rate, summary in zip(self._rates, summaries, strict=False):
            if summary.frames and summary.mbit_per_second * 1e6 < LEAST_SHARE * rate:
                self._notify(f"the closest to --bitrate {rate_name(rate)} is {summary.mbit_per_second:.2f} Mbit/s")
        return replace(
            summaries[-1], ladder=dict(zip(self._names, summaries, strict=True)) if len(summaries) > 1 else {}
        )
