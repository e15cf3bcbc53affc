"""Takes Gaussians or SH bands out of a GoF's frames before a codec gets them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.encoding.inputs import Input
from gsseq.codec.encoding.row_references import elements_that_need_order
from gsseq.codec.encoding.screening import describe, screen
from gsseq.codec.encoding.settings import Settings
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.chained import ChainedFrames
from gsseq.codec.linking.described import Analysis, Described
from gsseq.codec.linking.sequence import is_continued, linked_frames
from gsseq.codec.viewing.facing import Kinds, folded, kinds_of
from gsseq.codec.viewing.pruning import Aim, prune
from gsseq.codec.viewing.refit import with_offsets
from gsseq.codec.viewing.viewer import Viewer, target_psnr
from gsseq.codec.workers import Workers

_BEST_THOROUGHNESS = 3


@dataclass(frozen=True)
class Edit:
    """What becomes of one frame."""

    rows: Rows
    """Those that stay."""
    chains: Rows
    """Of each, or -1 for one that no codec can take, which stays as it is."""
    kinds: Kinds
    offsets: Floats | None
    """Both are by chain, and end with a line of zeros."""
    first_identity: int

    def applied(self, frame: Frame, sh_degree: int | None) -> Frame:
        gaussians, layout = frame.take(self.rows), frame.layout
        if sh_degree is not None:
            gaussians = folded(gaussians, sh_degree, self.kinds[self.chains])
            layout = replace(layout, padded_sh_degree=min(layout.padded_sh_degree, sh_degree))
        if self.offsets is not None:
            gaussians = with_offsets(gaussians, self.offsets[self.chains])
        return replace(
            frame,
            **vars(gaussians),
            extra_columns={name: column[self.rows] for name, column in frame.extra_columns.items()},
            layout=layout,
            identities=np.where(self.chains < 0, -1 - np.arange(len(self.rows)), self.chains + self.first_identity),
        )


def plan_edits(
    inputs: Sequence[Input], settings: Settings, analysis: Analysis, workers: Workers, on_frame: Callable[[], None]
) -> list[Edit]:
    """It holds the frames of one run at a time, so that each chain is decided as a whole."""
    reduction, group, sizes = settings.reduction, settings.group, list[tuple[int, Rows]]()
    viewer, edits, ticks = Viewer(group.effort, group.cameras, len(inputs), analysis, workers), list[Edit](), 0

    def frames() -> Iterator[Described]:
        for item in inputs:
            frame = item.load()
            if reduction.drops_rows and (elements := elements_that_need_order(frame.layout)):
                raise InputError(f"{item}: its element {elements[0]!r} may refer to rows, so none can be left out")
            screened = screen(frame)
            sizes.append((len(frame), screened.input_rows(np.arange(len(screened.gaussians)))))
            known = describe(frame, screened)
            yield replace(known, identities=sizes[-1][1]) if settings.codec.pairs_rows else known

    def tick(frames_done: float) -> None:
        nonlocal ticks
        while ticks < int(frames_done):
            ticks += 1
            on_frame()

    for take, opening in _runs(frames(), analysis, workers):
        first, length, count = len(edits), len(take.frames), take.chain_count
        kept, kinds, offsets = np.ones(count + 1, np.bool_), np.zeros(count + 1, np.int32), None
        budget = reduction.max_gaussians
        if count:
            viewer.meet(first, take.drawn(0), opening.camera)
            found = viewer.survey(take, first, first, 0)
            kinds[:-1] = kinds_of(found.facing)
        if count and (reduction.quality is not None or max(map(len, take.frames)) > (budget or count)):
            lowered, degree = take, reduction.sh_degree
            if degree is not None:
                pairs = zip(take.frames, take.chains, strict=True)
                lowered = replace(take, frames=[folded(frame, degree, kinds[chains]) for frame, chains in pairs])
            chain_bits = reduction.row_bits * sum(map(len, take.frames)) / count
            aim = Aim(None if reduction.quality is None else target_psnr(reduction.quality), chain_bits, budget)
            thoroughness = viewer.share(take, first, 0) * (_BEST_THOROUGHNESS if group.effort == "best" else 1)
            progress = lambda share, first=first, length=length: tick(first + share * length)  # noqa: E731
            kept[:-1], offsets = prune(
                lowered, take.drawn, viewer.views(first), found, aim, thoroughness, workers, progress
            )
            offsets = np.pad(offsets, ((0, 1), (0, 0)))
        identity = edits[-1].first_identity + len(edits[-1].kinds) if edits else 0
        for (size, held), chains in zip(sizes[first:], take.chains, strict=False):
            all_chains = np.full(size, -1, np.int64)
            all_chains[held] = chains
            stays = kept[all_chains]
            # No picture shows the rows that no codec can take, so they are the first to go.
            stays[np.flatnonzero(all_chains < 0)[: max(np.count_nonzero(stays) - (budget or size), 0)]] = False
            edits.append(Edit(np.flatnonzero(stays), all_chains[stays], kinds, offsets, identity))
        tick(len(edits))
    return edits


def _runs(
    frames: Iterator[Described], analysis: Analysis, workers: Workers
) -> Iterator[tuple[ChainedFrames, Described]]:
    run: tuple[ChainedFrames, Described] | None = None
    for frame, sources in linked_frames(frames, analysis, workers):
        if run and not is_continued(sources >= 0):
            yield run
            run = None
        run = run or (ChainedFrames(), frame)
        run[0].append(frame, sources, np.ones(len(frame), np.bool_), frame.undrawn)
    if run:
        yield run
