"""Codes a GoF as runs of linked frames. It holds one span of frames at a time."""

from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import chain, pairwise

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows, empty_gaussians
from gsseq.codec.linking.linker import link
from gsseq.codec.payloads.chain.encoding.runs import CodedRun, Run
from gsseq.codec.payloads.chain.heap import return_freed_memory
from gsseq.codec.payloads.interface import GroupData, GroupSettings
from gsseq.codec.workers import map_ahead

_MOST_AHEAD = 2
"""Frames that are linked, or coded alone, at one time. Each takes memory."""
_UNSEEN = "the cameras see nothing of its GoF, which is coded without them; do they belong to this scene?"


def encode(frames: Iterable[Gaussians], settings: GroupSettings) -> tuple[GroupData, list[Rows]]:
    with closing(_runs(frames, settings)) as runs:
        coded = list(map_ahead(_finish, runs, min(settings.workers.jobs, _MOST_AHEAD)))
    slices = [data for run in coded for data in run.slices]
    orders = [order for run in coded for order in run.orders]
    frame_types = "".join(run.frame_types for run in coded)
    if "P" in frame_types:
        return_freed_memory()
    notices = [_UNSEEN] if settings.cameras and slices and not any(run.has_used_cameras for run in coded) else []
    return GroupData([len(order) for order in orders], frame_types, slices, notices=notices), orders


def _finish(run: Run | None) -> CodedRun:
    return run.finish() if run else CodedRun([], [np.empty(0, np.int64)], "I", False)


def _runs(frames: Iterable[Gaussians], settings: GroupSettings) -> Generator[Run | None, None, None]:
    """Each run once it has all its frames; None for an empty frame. Only a run of one frame is left to code."""
    run = None
    pairs = pairwise(chain([empty_gaussians(0, 0)], frames))
    linked = map_ahead(lambda pair: (pair[1], link(*pair)), pairs, min(settings.workers.jobs, _MOST_AHEAD))
    with closing(linked):
        for number, (frame, sources) in enumerate(linked):
            if not (run and run.take(frame, sources)):
                if run:
                    run.release_frames()
                    yield run
                run = Run(number, frame, settings) if len(frame) else None
                if run is None:
                    yield None
    if run:
        run.release_frames()
        yield run
