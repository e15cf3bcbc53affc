"""Codes a GoF within each of some bit rates. It is linked and measured once, on whichever machine gets it."""

import math
from collections.abc import Callable
from dataclasses import replace

from gsseq.bitstream.errors import InputError
from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob
from gsseq.codec.encoding.pruning_choice import encode_pruned_if_better
from gsseq.codec.encoding.search import LOG_SIZE_SLOPE, PRUNING_GAIN, closest, search
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.workers import Workers

LEAST_SHARE = 0.9

_SLACK = 0.06
_LOWEST_QUALITY = -3.0
"""A connection's limit is hard, so the search may go below the qualities that a user can ask for."""
_STREAM_BYTES, _INDEX_BYTES = 256, 12
"""Set aside for the stream's own units, in the first GoF and in each."""


def rate_name(rate: float) -> str:
    power = max(power for power in range(4) if 1000**power <= rate)
    return f"{rate / 1000**power:.10g}{' kMG'[power].strip()}"


def encode_rungs(
    job: GofJob, settings: Settings, workers: Workers, on_frame: Callable[[], None] = lambda: None
) -> list[CodedGof]:
    """One coding for each bit rate, or just one if there is none."""
    if not settings.bitrates:
        return [encode_pruned_if_better(job, settings, workers, on_frame)]
    job = replace(job, analysis={})
    tries: dict[tuple[float, float | None], CodedGof] = {}

    def code(quality: float, prune_for: float | None) -> CodedGof:
        if (quality, prune_for) not in tries:
            # Progress follows the slow tries: the first, which measures, and those that prune.
            tick = on_frame if not tries or quality == prune_for else lambda: None
            tries[quality, prune_for] = replace(
                encode_pruned_if_better(job, settings.at(quality, prune_for), workers, tick), analysis=None
            )
        return tries[quality, prune_for]

    return [_within(rate, code, job, settings) for rate in settings.bitrates]


def _within(rate: float, code: Callable[[float, float | None], CodedGof], job: GofJob, settings: Settings) -> CodedGof:
    seconds, highest = len(job.inputs) / float(settings.fps), settings.codec.qualities
    size = max(rate / 8 * seconds - _INDEX_BYTES - (0 if job.first_frame else _STREAM_BYTES), 1)

    def tries(start: float, prune_for: float | None, slack: float) -> dict[float, float]:
        def miss(quality: float) -> float:
            return math.log(len(code(quality, prune_for).units) / size) + _SLACK / 2

        return search(miss, slack, start, LOG_SIZE_SLOPE, highest, _LOWEST_QUALITY)

    start, prune_for = settings.group.quality, None
    if settings.reduction.quality is not None:
        tried = tries(start, None, 0.3)
        nearest = closest(tried)
        start = prune_for = round(
            min(max(nearest - tried[nearest] / LOG_SIZE_SLOPE + PRUNING_GAIN, _LOWEST_QUALITY), highest), 2
        )
    gofs = [code(quality, prune_for) for quality in tries(start, prune_for, _SLACK / 2)]
    if fitting := [gof for gof in gofs if len(gof.units) <= size]:
        return max(fitting, key=lambda gof: len(gof.units))
    least = min(len(gof.units) for gof in gofs) * 8e-6 / seconds
    remedy = "--max-gaussians" if prune_for is not None else "--prune or --max-gaussians"
    raise InputError(
        f"{job.inputs[0]}: its GoF needs {least:.3g} Mbit/s, more than --bitrate {rate_name(rate)}; try {remedy}"
    )
