"""Links the frames of a GoF, a few ahead of whoever takes them."""

from collections.abc import Generator, Iterable
from itertools import chain, pairwise

import numpy as np

from gsseq.codec.gaussians import Gaussians, empty_gaussians
from gsseq.codec.linking.chained import Chains, Mask
from gsseq.codec.linking.described import Analysis, Described, described
from gsseq.codec.linking.linker import link
from gsseq.codec.workers import Workers, map_ahead

_MOST_AHEAD = 2
"""Each takes memory."""
_LEAST_LINKED_SHARE = 0.25


def is_continued(linked: Mask) -> bool:
    """Whether a frame with these rows linked is better coded from the one before than afresh."""
    return bool(linked.any() and linked.mean() >= _LEAST_LINKED_SHARE)


def _links(previous: Described, frame: Described) -> Chains:
    if previous.identities is None or frame.identities is None or not len(previous):
        return link(previous, frame)
    order = np.argsort(previous.identities, kind="stable")
    sources = order[np.searchsorted(previous.identities[order], frame.identities).clip(0, len(order) - 1)]
    return np.where(previous.identities[sources] == frame.identities, sources, -1).astype(np.int32)


def linked_frames(
    frames: Iterable[Gaussians], analysis: Analysis, workers: Workers
) -> Generator[tuple[Described, Chains], None, None]:
    """Each frame, and the row in the frame before of each of its rows."""

    def with_links(item: tuple[int, tuple[Described, Described]]) -> tuple[Described, Chains]:
        number, (previous, frame) = item
        if ("links", number) not in analysis:
            analysis["links", number] = _links(previous, frame)
        return frame, analysis["links", number]

    pairs = pairwise(map(described, chain([empty_gaussians(0, 0)], frames)))
    return map_ahead(with_links, enumerate(pairs), min(workers.jobs, _MOST_AHEAD))
