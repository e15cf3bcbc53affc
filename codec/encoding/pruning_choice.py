"""Codes a GoF whole before it is pruned, to learn what its Gaussians cost and whether pruning has paid."""

from collections.abc import Callable
from dataclasses import replace
from math import log

from gsseq.codec.encoding.gof_encoder import CodedGof, GofJob, encode_gof
from gsseq.codec.encoding.search import LOG_SIZE_SLOPE, PSNR_SLOPE
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.rendering.psnr import SquaredError
from gsseq.codec.workers import Workers

_LEAST_GAIN = 0.02
"""Of the size. The PSNR of a few pictures cannot tell a smaller one."""


def encode_pruned_if_better(
    job: GofJob, settings: Settings, workers: Workers, on_frame: Callable[[], None]
) -> CodedGof:
    """The choice is made once, at the quality for which to prune, and kept with the GoF's analysis."""
    wanted = settings.reduction
    if wanted.quality is None:
        return encode_gof(job, settings, workers, on_frame)
    analysis = {} if job.analysis is None else job.analysis
    studied = replace(job, analysis=analysis)
    if ("choice", wanted) not in analysis:
        trial = settings.at(wanted.quality)
        all_rows = replace(trial.reduction, max_gaussians=None)
        whole = encode_gof(studied, replace(trial, reduction=all_rows), workers)
        fewer = replace(wanted, row_bits=8 * len(whole.units) / max(whole.remarks.input_gaussians, 1))
        pruned = encode_gof(studied, replace(trial, reduction=fewer), workers, on_frame)
        most_rows = max(frame.count for frame in whole.frames)
        is_better = most_rows > (wanted.max_gaussians or most_rows) or _cost(pruned) < _cost(whole) - _LEAST_GAIN
        analysis["choice", wanted] = fewer if is_better else all_rows
        if settings.group.quality == wanted.quality:
            return replace(pruned if is_better else whole, analysis=job.analysis)
    coded = encode_gof(studied, replace(settings, reduction=analysis["choice", wanted]), workers, on_frame)
    return replace(coded, analysis=job.analysis)


def _cost(gof: CodedGof) -> float:
    """The logarithm of its size at one PSNR."""
    psnr = sum(gof.remarks.errors.values(), SquaredError()).psnr_covered
    return log(len(gof.units)) - psnr * LOG_SIZE_SLOPE / PSNR_SLOPE
