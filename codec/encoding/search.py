"""Searches for the fractional quality that meets a target."""

from collections.abc import Callable

_MAX_TRIALS = 10

LOG_SIZE_SLOPE, PSNR_SLOPE = 0.33, 3.6
"""First guesses of what one step of quality does. The search measures the true slopes."""
PRUNING_GAIN = 0.4
"""About how much higher a quality the same size buys with pruning."""


def search(
    miss: Callable[[float], float], slack: float, start: float, slope: float, highest: float, lowest: float = 1
) -> dict[float, float]:
    """Tries qualities from `lowest` to `highest` until `miss`, which rises with them, is within `slack` of 0."""
    tried: dict[float, float] = {}
    quality = start
    while quality not in tried and len(tried) < _MAX_TRIALS:
        tried[quality] = miss(quality)
        if abs(tried[quality]) <= slack:
            break
        quality = round(min(max(_next_quality(tried, slope), lowest), highest), 3)
    return tried


def _next_quality(tried: dict[float, float], slope: float) -> float:
    low = max((quality for quality, miss in tried.items() if miss < 0), default=None)
    high = min((quality for quality, miss in tried.items() if miss > 0), default=None)
    if low is not None and high is not None:
        # Staying off the ends keeps a bent curve from stalling the search.
        return low + (high - low) * min(max(tried[low] / (tried[low] - tried[high]), 0.1), 0.9)
    *earlier, last = tried
    if earlier:
        slope = max((tried[last] - tried[earlier[-1]]) / (last - earlier[-1]), slope / 20)
    return last - tried[last] / slope


def closest(tried: dict[float, float]) -> float:
    return min(tried, key=lambda quality: abs(tried[quality]))
