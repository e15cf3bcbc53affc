"""Codes a GoF as runs of linked frames. It holds one span of frames at a time."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, pairwise

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows, empty_gaussians
from gsseq.codec.linking.linker import link
from gsseq.codec.lookahead import map_ahead
from gsseq.codec.payloads.chain.encoding.runs import Run
from gsseq.codec.payloads.chain.heap import keep_freed_memory
from gsseq.codec.payloads.interface import GroupData, GroupSettings, SliceData

_MOST_LINKERS = 2
"""Each holds one more frame in memory."""
_UNSEEN = "the cameras see nothing of its GoF, which is coded without them; do they belong to this scene?"


def encode(frames: Iterable[Gaussians], settings: GroupSettings) -> tuple[GroupData, list[Rows]]:
    keep_freed_memory()
    slices: list[SliceData] = []
    orders: list[Rows] = []
    frame_types, has_used_cameras = "", False
    for run in _runs(frames, settings):
        run_slices, run_orders = run.finish() if run else ([], [np.empty(0, np.int64)])
        slices += run_slices
        orders += run_orders
        frame_types += run.frame_types if run else "I"
        has_used_cameras |= bool(run and run.has_used_cameras)
    notices = [_UNSEEN] if settings.cameras and slices and not has_used_cameras else []
    return GroupData([len(order) for order in orders], frame_types, slices, notices=notices), orders


def _runs(frames: Iterable[Gaussians], settings: GroupSettings) -> Iterator[Run | None]:
    """Each run once it has all its frames; None for an empty frame."""
    run = None
    pairs = pairwise(chain([empty_gaussians(0, 0)], frames))
    linked = map_ahead(lambda pair: (pair[1], link(*pair)), pairs, min(settings.workers.jobs, _MOST_LINKERS))
    with closing(linked):
        for number, (frame, sources) in enumerate(linked):
            if not (run and run.take(frame, sources)):
                if run:
                    yield run
                run = Run(number, frame, settings) if len(frame) else None
                if run is None:
                    yield None
    if run:
        yield run
