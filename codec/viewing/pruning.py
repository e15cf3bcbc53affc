"""Gives up whole chains, in rounds, by the error that leaving each out would cause, and refits the rest in between."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.linking.chained import ChainedFrames, Chains, Mask
from gsseq.codec.rendering.psnr import SquaredError
from gsseq.codec.rendering.shares import CONTRAST
from gsseq.codec.rendering.views import Views
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.viewing.refit import VIEWS_PER_STEP, Refit
from gsseq.codec.viewing.survey import Survey, looks_at, pixels_for, survey
from gsseq.codec.workers import Workers

_ROUNDS = 5
_STEPS_PER_ROUND, _LAST_STEPS, _SURVEY_VIEWS = 16, 90, 40
_SAMPLES_PER_ROW = 0.7
_CAUTION = 0.1
_MEMORY = 0.3
"""The share of earlier rounds in a cost, so that one round's luck with its views does not decide."""
_WORTH, _USUAL_BITS, _WORTH_POWER = 4.5, 120, 0.55
"""A chain goes if its error is under this many times its share of the target error, if chains take the usual bits.

A share of the rate buys about three times that share of the error, and the refit wins back part of what is lost. The
more bits the mean chain takes, the less of the rate lies with those that hardly matter.
"""
_MOST_PER_ROUND = 0.25
_MOST_ERROR_SHARE = 0.5
"""Of the target error. Pruning ends once it has used this much."""
_BIRTH_SHARE = 0.5
"""A chain's first values take about as many bits as its changes do in this share of the frames."""


class Aim(NamedTuple):
    psnr: float | None
    """Of the coded frames, if chains are to go wherever that pays."""
    chain_bits: float
    """What the mean chain takes if none goes."""
    most_rows: int | None


class Pruned(NamedTuple):
    kept: Mask
    offsets: Floats
    """Both are by chain."""


def prune(
    take: ChainedFrames,
    reference_at: Callable[[int], Gaussians],
    views: Views,
    first_survey: Survey,
    aim: Aim,
    thoroughness: float,
    workers: Workers,
    on_progress: Callable[[float], None],
) -> Pruned:
    """`thoroughness` scales the number of views."""
    pixels = pixels_for(take.drawn(0), views.plan(take.frames[:1])[0], _SAMPLES_PER_ROW)
    refit = Refit(take, reference_at, _sizes(take, first_survey), pixels, workers)
    lives = np.bincount(np.concatenate(take.chains), minlength=take.chain_count)
    bits = (lives + _BIRTH_SHARE * len(take.frames)) / (lives + _BIRTH_SHARE * len(take.frames)).sum()
    is_undrawn = np.zeros(take.chain_count, np.bool_)
    for chains, undrawn in zip(take.chains, take.undrawn, strict=True):
        is_undrawn[chains[slice(0) if undrawn is None else undrawn]] = True
    steps = [round(thoroughness * count) + 1 for count in [_STEPS_PER_ROUND] * (_ROUNDS - 1) + [_LAST_STEPS]]
    survey_views, most = round(thoroughness * _SURVEY_VIEWS), max(map(len, take.frames))
    looks = iter(
        looks_at(take, views, sum(steps) * VIEWS_PER_STEP + _ROUNDS * survey_views, survey_views, shuffled=True)
    )
    worth = _WORTH * (_USUAL_BITS / max(aim.chain_bits, 16)) ** _WORTH_POWER
    costs, memory, error, done = np.zeros(take.chain_count), 0.0, SquaredError(), 0
    for number, count in enumerate(steps, 1):
        standing = _standing(take, refit)
        found = survey(standing, [next(looks) for _ in range(survey_views)], workers, shuffles=0, caution=_CAUTION)
        costs = _costs(standing, found or first_survey) / bits * (1 - memory) + memory * costs
        memory = _MEMORY
        if aim.psnr is not None and error.psnr_covered > aim.psnr - 10 * np.log10(_MOST_ERROR_SHARE):
            cheap = refit.kept & ~is_undrawn & (costs < worth * 10 ** (-aim.psnr / 10) * (number / _ROUNDS))
            _drop(refit.kept, np.flatnonzero(cheap), costs, int(_MOST_PER_ROUND * np.count_nonzero(refit.kept)))
        if aim.most_rows is not None:
            allowed = int(aim.most_rows * max(most / aim.most_rows, 1) ** ((1 - number / _ROUNDS) ** 1.5))
            _fit_budget(take, refit.kept, np.where(is_undrawn, -1, costs), allowed)
        errors = []
        for step in range(0 if refit.kept.all() else count):
            rate = 1 if number < _ROUNDS else min(1.5 * (1 - step / count), 1)
            errors.append(refit.step([next(looks) for _ in range(VIEWS_PER_STEP)], rate))
            on_progress((done + step) / sum(steps))
        error, done = sum(errors[-len(errors) // 3 :], SquaredError()), done + count
    return Pruned(refit.kept, refit.offsets)


def _sizes(take: ChainedFrames, found: Survey) -> Floats:
    """Each chain's middle size, as blur leaves it."""
    sizes = np.zeros(take.chain_count, np.float32)
    for frame, chains in zip(take.frames, take.chains, strict=True):
        sizes[chains] = frame.scales.sum(axis=1) - frame.scales.max(axis=1) - frame.scales.min(axis=1)
    return np.asarray(np.exp(np.maximum(sizes, found.log_pixels).clip(-60, 30)))


def _standing(take: ChainedFrames, refit: Refit) -> ChainedFrames:
    frames, chains = zip(*map(refit.frame, range(len(take.frames))), strict=True)
    undrawn = [~frame.rotations.any(axis=1) for frame in frames]
    return ChainedFrames(list(frames), list(chains), [*undrawn], take.chain_count)


def _costs(take: ChainedFrames, found: Survey) -> Floats:
    """The mean squared error that leaving out each chain alone would cause."""
    areas = np.zeros(take.chain_count, np.float32)
    for frame, chains in zip(take.frames, take.chains, strict=True):
        areas[chains] += footprints(frame.scales, frame.opacities, found.log_pixels[chains])
    return np.asarray(found.shares[:, CONTRAST] * areas / len(take.frames))


def _drop(kept: Mask, candidates: Rows | Chains, costs: Floats, most: int) -> None:
    kept[candidates[np.argsort(costs[candidates], kind="stable")[: max(most, 0)]]] = False


def _fit_budget(take: ChainedFrames, kept: Mask, costs: Floats, most_rows: int) -> None:
    """The fullest frame goes first, since what it drops may be enough for the others."""
    for chains in sorted(take.chains, key=lambda chains: -np.count_nonzero(kept[chains])):
        standing = chains[kept[chains]]
        _drop(kept, standing, costs, len(standing) - most_rows)
