"""Codes a GoF as runs of linked frames. It holds one span of frames at a time."""

from collections.abc import Generator, Iterable
from contextlib import closing

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.heap import return_freed_memory
from gsseq.codec.linking.sequence import linked_frames
from gsseq.codec.payloads.chain.encoding.runs import CodedRun, Run
from gsseq.codec.payloads.interface import GroupData, GroupSettings
from gsseq.codec.viewing.viewer import Viewer
from gsseq.codec.workers import map_ahead

_MOST_AHEAD = 2
"""Frames that are coded alone at one time. Each takes memory."""
_UNSEEN = "the cameras see nothing of its GoF, which is coded without them; do they belong to this scene?"


def encode(frames: Iterable[Gaussians], settings: GroupSettings) -> tuple[GroupData, list[Rows]]:
    viewer = Viewer(settings.effort, settings.cameras, settings.frame_count, settings.analysis, settings.workers)
    with closing(_runs(frames, viewer, settings)) as runs:
        coded = list(map_ahead(_finish, runs, min(settings.workers.jobs, _MOST_AHEAD)))
    slices = [data for run in coded for data in run.slices]
    orders = [order for run in coded for order in run.orders]
    frame_types = "".join(run.frame_types for run in coded)
    if "P" in frame_types:
        return_freed_memory()
    return GroupData(
        [len(order) for order in orders],
        frame_types,
        slices,
        notices=[_UNSEEN] if viewer.is_blind else [],
        errors={frame: error for run in coded for frame, error in run.errors.items()},
        opening_view=viewer.opening_view,
    ), orders


def _finish(run: Run | None) -> CodedRun:
    return run.finish() if run else CodedRun([], [np.empty(0, np.int64)], "I", {})


def _runs(frames: Iterable[Gaussians], viewer: Viewer, settings: GroupSettings) -> Generator[Run | None, None, None]:
    """Each run once it has all its frames; None for an empty frame. Only a run of one frame is left to code."""
    run = None
    with closing(linked_frames(frames, settings.analysis, settings.workers)) as linked:
        for number, (frame, sources) in enumerate(linked):
            if not (run and run.take(frame, sources)):
                if run:
                    run.release_frames()
                    yield run
                run = Run(number, frame, viewer, settings) if len(frame) else None
                if run is None:
                    yield None
    if run:
        run.release_frames()
        yield run
