"""Chooses, from a sample of rows, how each column of a table is coded."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import Bytes
from gsseq.codec.gaussians import Rows
from gsseq.codec.payloads.lossless.float_model import (
    ABOVE,
    COLUMN_RECORD,
    FIRST_RESIDUAL,
    MANTISSA_BITS,
    PREDICTOR_RECORD,
    TERMS,
    TREND,
    WEIGHT_BITS,
    Integers,
)
from gsseq.codec.payloads.lossless.layout import History, Sources, inherited_rows

Reals = NDArray[np.float64]

_SAMPLE_ROWS = 2048
_FEWEST_ROWS = 32
_EXPONENT_BIAS = 127
# The lower quartile of the residuals spans one to two times this many steps.
_QUARTILE_STEPS = 2
_LEAST_SAVED_BITS = 0.03
# Far below any float32, to keep divisors from being zero.
_TINY = 1e-60


def sample_of(count: int) -> Rows:
    return np.linspace(0, count - 1, min(count, _SAMPLE_ROWS)).astype(np.int64)


def suits_planes(rows: Bytes, inherited: Bytes, offsets: Integers, big_endian: bool) -> NDArray[np.bool_]:
    """The float columns whose lowest byte is far from random, as in constants and in widened half floats."""
    suited = np.zeros(len(offsets), np.bool_)
    for column, offset in enumerate(offsets):
        changed = (rows[:, offset : offset + 4] != inherited[:, offset : offset + 4]).any(axis=1)
        lowest = rows[changed, offset + 3 * big_endian]
        suited[column] = 16 * np.count_nonzero(np.bincount(lowest)) <= min(len(lowest), 256) > 0
    return suited


def fit_columns(
    table: Bytes, history: History, sources: Sources, offsets: Integers, big_endian: bool
) -> NDArray[np.void]:
    """A COLUMN_RECORD for the floats at each offset."""

    def values(rows: Bytes) -> Reals:
        words = np.ascontiguousarray(rows[:, np.add.outer(offsets, np.arange(4)).ravel()])
        floats = np.nan_to_num(words.view(">f4" if big_endian else "<f4"), posinf=0, neginf=0)
        return np.ascontiguousarray(floats.T, np.float64)

    def changes(rows: Rows) -> Reals:
        return values(table[rows]) - values(inherited_rows(history.old, sources[rows]))

    records = np.zeros(len(offsets), COLUMN_RECORD)
    records["offset"], records["predictors"]["step"] = offsets, _EXPONENT_BIAS
    for linked in (0, 1):
        of_kind = np.flatnonzero((sources >= 0) == linked)
        if len(of_kind) == 0 or len(offsets) == 0:
            continue
        picks = sample_of(len(of_kind))
        rows, above = of_kind[picks], of_kind[picks - 1]
        trends = np.zeros((len(offsets), len(rows)))
        if linked:
            older_rows = history.old_sources[sources[rows]]
            chained = older_rows >= 0
            if chained.any():
                old, older = history.old[sources[rows[chained]]], history.older[older_rows[chained]]
                trends[:, chained] = values(old) - values(older)
        records["predictors"][:, linked] = _fit_predictors(changes(rows), trends, changes(above), bool(linked))
    return records


def _fit_predictors(changes: Reals, trends: Reals, changes_above: Reals, linked: bool) -> NDArray[np.void]:
    """One predictor for each column. The arguments are (columns, sampled rows), in the floats' own units."""
    predictors = np.zeros(len(changes), PREDICTOR_RECORD)
    inputs = np.zeros((FIRST_RESIDUAL + len(changes), changes.shape[1]))
    softened = np.zeros_like(inputs)
    widths = np.ones(len(inputs))
    for column, change in enumerate(changes):
        coded = change != 0 if linked else np.ones(len(change), np.bool_)
        centre = 0.0 if linked else float(np.median(change))
        inputs[TREND], inputs[ABOVE] = trends[column], changes_above[column] - centre
        softened[:FIRST_RESIDUAL] = _softened(inputs[:FIRST_RESIDUAL])
        own = FIRST_RESIDUAL + column
        terms, residual = _pursue(change[coded] - centre, inputs[:own], softened[:own], coded)
        step = _step_for(residual, centre)
        inputs[own, coded], softened[own, coded] = residual, _softened(residual)
        widths[[TREND, ABOVE, own]] = width = 2.0 ** (step - _EXPONENT_BIAS)
        predictors["step"][column], predictors["centre"][column] = step, np.floor(centre / width)
        for term, (source, weight) in enumerate(terms):
            predictors["inputs"][column, term] = source
            predictors["weights"][column, term] = max(
                -32767, min(32767, round(weight * widths[source] / width * 2**WEIGHT_BITS))
            )
    return predictors


def _pursue(
    residual: Reals, inputs: Reals, softened: Reals, coded: NDArray[np.bool_]
) -> tuple[list[tuple[int, float]], Reals]:
    """Takes the input most like the residual for as long as that saves bits. Returns the terms and what is left."""
    terms: list[tuple[int, float]] = []
    if len(residual) < _FEWEST_ROWS:
        return terms, residual
    softened = softened if coded.all() else softened[:, coded]
    lengths = np.sqrt(np.einsum("ij,ij->i", softened, softened)) + _TINY
    while len(terms) < TERMS and residual.any():
        source = int((np.abs(np.einsum("ij,j->i", softened, _softened(residual))) / lengths).argmax())
        values = inputs[source, coded]
        weight = _least_deviation_weight(values, residual)
        rest, floor = residual - weight * values, np.median(np.abs(residual)) / 4 + _TINY
        if np.log2((np.abs(residual) + floor) / (np.abs(rest) + floor)).mean() < _LEAST_SAVED_BITS:
            break
        terms.append((source, weight))
        residual = rest
    return terms, residual


def _softened(values: Reals) -> Reals:
    """Square roots, so that a few large values do not decide a correlation."""
    return np.copysign(np.sqrt(np.abs(values)), values)


def _least_deviation_weight(values: Reals, target: Reals) -> float:
    """The w that makes the sum of |target - w * values| least: a weighted median of the ratios."""
    used = values != 0
    if not used.any():
        return 0.0
    ratios = target[used] / values[used]
    order = np.argsort(ratios)
    mass = np.abs(values[used])[order].cumsum()
    return float(ratios[order[np.searchsorted(mass, mass[-1] / 2)]])


def _step_for(residual: Reals, centre: float) -> int:
    """The exponent of a bucket's width. It is no finer than the floats at the centre, so the centre fits."""
    sizes = np.abs(residual[residual != 0])
    width = float(np.partition(sizes, len(sizes) // 4)[len(sizes) // 4]) / _QUARTILE_STEPS if len(sizes) else 0.0
    width = max(width, abs(centre) / 2**MANTISSA_BITS, 2.0 ** (1 - _EXPONENT_BIAS))
    return min(int(np.frexp(width)[1]) - 1 + _EXPONENT_BIAS, 255)
