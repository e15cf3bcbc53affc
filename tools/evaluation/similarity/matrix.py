"""Similarity matrices of a sequence, and the figures that sum them up."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.geometry.outliers import far_away
from gsseq.codec.workers import Workers
from gsseq.tools.evaluation.sequences import FrameSequence, Progress, evenly_spaced, no_progress
from gsseq.tools.evaluation.similarity.clouds import Cloud, cloud_of, spreads_of
from gsseq.tools.evaluation.similarity.grid import shared_voxel_share
from gsseq.tools.evaluation.similarity.neighbour_cost import neighbour_cost
from gsseq.tools.evaluation.similarity.prediction_cost import prediction_cost

Matrix = list[list[float | None]]
_Costs = dict[tuple[int, int], float]

_VOXEL_GOF = 30
_PAIRS_PER_STEP = 16


@dataclass(frozen=True)
class Measure:
    """The diagonals are None: a frame is not compared with itself."""

    cost: Matrix
    similarity: Matrix
    """One minus the cost, scaled so that it runs from 0 to 1."""
    rho: float | None
    """The mean cost of frames more than half the sequence apart over that of adjacent frames."""


@dataclass(frozen=True)
class Similarity:
    frames: list[int]
    """The frame of each row and column."""
    appendix: Measure
    main_text: Measure
    shared_voxels: float
    """The fraction of the Gaussians of the first 30 frames that share a voxel with another."""


def measure_similarity(
    sequence: FrameSequence,
    frame_count: int = 16,
    max_gaussians: int = 250_000,
    workers: Workers | None = None,
    progress: Progress = no_progress,
) -> Similarity:
    """Over evenly spaced frames. Rho also compares each of them with its true successor. Empty frames are left out."""
    picks = evenly_spaced(len(sequence), frame_count)
    clouds, shared_voxels = _read(sequence, {*picks, *(pick + 1 for pick in picks)}, max_gaussians)
    picks = [pick for pick in picks if pick in clouds]
    if len(picks) < 2:
        raise InputError(f"{sequence.source}: similarity needs at least two frames with Gaussians")
    spreads = spreads_of([clouds[pick] for pick in picks])
    pairs = sorted({*combinations(picks, 2), *((pick, pick + 1) for pick in picks if pick + 1 in clouds)})
    appendix: _Costs = {}
    main_text: _Costs = {}

    def compare(pair: tuple[int, int]) -> None:
        t, u = pair
        appendix[t, u] = appendix[u, t] = prediction_cost(clouds[t], clouds[u], spreads)
        main_text[t, u] = neighbour_cost(clouds[t], clouds[u], spreads)
        main_text[u, t] = neighbour_cost(clouds[u], clouds[t], spreads)

    workers = workers or Workers()
    step = _PAIRS_PER_STEP * workers.jobs
    for start in range(0, len(pairs), step):
        progress(start, len(pairs))
        workers.map(compare, pairs[start : start + step])
    measures = (_measure(costs, picks, len(sequence)) for costs in (appendix, main_text))
    return Similarity(picks, next(measures), next(measures), shared_voxels)


def _read(sequence: FrameSequence, wanted: set[int], max_gaussians: int) -> tuple[dict[int, Cloud], float]:
    numbers = [number for number in range(len(sequence)) if number in wanted or number < _VOXEL_GOF]
    clouds, first_gof = {}, []
    for number, frame in zip(numbers, map(_without_far_rows, sequence.frames(numbers)), strict=True):
        if number < _VOXEL_GOF:
            first_gof.append(frame.positions[np.isfinite(frame.positions).all(axis=1)])
        if number in wanted and len(frame):
            clouds[number] = cloud_of(frame, max_gaussians)
    return clouds, shared_voxel_share(np.concatenate(first_gof)) if any(map(len, first_gof)) else 0.0


def _without_far_rows(frame: Gaussians) -> Gaussians:
    """One of them would stretch the grid until all others share a cell."""
    finite = np.flatnonzero(np.isfinite(frame.positions).all(axis=1))
    far = finite[far_away(frame.positions[finite])]
    return frame.take(np.delete(np.arange(len(frame)), far)) if len(far) else frame


def _measure(costs: _Costs, picks: list[int], length: int) -> Measure:
    shown = [costs[t, u] for t in picks for u in picks if t != u]
    lowest, span = min(shown), max(shown) - min(shown)

    def matrix(entry: Callable[[float], float]) -> Matrix:
        return [[None if t == u else entry(costs[t, u]) for u in picks] for t in picks]

    near = [cost for (t, u), cost in sorted(costs.items()) if abs(t - u) == 1]
    far = [cost for (t, u), cost in sorted(costs.items()) if abs(t - u) > max(length / 2, 1)]
    rho = float(np.mean(far) / np.mean(near)) if far and any(near) else None
    return Measure(matrix(float), matrix(lambda cost: 1 - (cost - lowest) / (span or 1)), rho)
