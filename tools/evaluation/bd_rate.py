"""The Bjøntegaard delta rate as the paper computes it."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

Curve = Sequence[tuple[float, float]]
"""Points of (rate, PSNR in dB), in any order."""

_MERGE_BELOW_DB = 0.25


def bd_rate(anchor: Curve, test: Curve) -> float | None:
    """Percent more rate that `test` needs for the same PSNR; None if the curves share no PSNR interval."""
    if (interval := shared_interval(anchor, test)) is None:
        return None
    low, high = interval
    anchor_area, test_area = (_log_rate_area(_merged(curve), low, high) for curve in (anchor, test))
    return float(100 * np.expm1((test_area - anchor_area) / (high - low)))


def shared_interval(anchor: Curve, test: Curve) -> tuple[float, float] | None:
    """The lowest and highest PSNR that both curves reach."""
    curves = _merged(anchor), _merged(test)
    if min(map(len, curves)) < 2:
        return None
    low, high = max(curve[0][1] for curve in curves), min(curve[-1][1] for curve in curves)
    return (low, high) if low < high else None


def rate_at(curve: Curve, psnr: float) -> float | None:
    """Linear in the logarithm of rate between two points; None beyond the curve's ends."""
    points = _merged(curve)
    if not points or not points[0][1] <= psnr <= points[-1][1]:
        return None
    rates, psnrs = np.transpose(points)
    return float(np.exp(np.interp(psnr, psnrs, np.log(rates))))


def average_curve(curves: Sequence[Curve]) -> Curve:
    """The mean rate and PSNR of each curve's i-th point by rate. Empty unless all have as many points."""
    if len(set(map(len, curves))) != 1:
        return []
    return [(float(rate), float(psnr)) for rate, psnr in np.mean([sorted(curve) for curve in curves], axis=0)]


def _merged(curve: Curve) -> Curve:
    """By rising PSNR, with points that nearly coincide averaged: they would bend the fit at will."""
    groups: list[list[tuple[float, float]]] = []
    for point in sorted(curve, key=lambda point: point[1]):
        if groups and point[1] - np.mean(groups[-1], axis=0)[1] < _MERGE_BELOW_DB:
            groups[-1].append(point)
        else:
            groups.append([point])
    return [tuple(np.mean(group, axis=0)) for group in groups]


def _log_rate_area(curve: Curve, low: float, high: float) -> float:
    rates, psnrs = np.transpose(curve)
    integral = Polynomial.fit(psnrs, np.log(rates), min(3, len(curve) - 1)).integ()
    return float(integral(high) - integral(low))
