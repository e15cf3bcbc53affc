"""The state that one frame hands to the next, and how a P-frame's integers change it (D.6)."""

from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.dgpcc.motion import POSE_CHANNELS, POSITION, ROTATION, Rig, build_rig
from gsseq.codec.payloads.gpcc.contexts import Integers, Kinds, RowContexts, row_contexts
from gsseq.codec.payloads.gpcc.values import to_rgb


@dataclass(frozen=True)
class Reference:
    frame: Gaussians
    rig: Rig
    last_changes: Integers
    """(N, 7): the change in each pose that led to this frame."""

    @classmethod
    def of_intra(cls, frame: Gaussians) -> "Reference":
        return cls(frame, build_rig(frame.positions), np.zeros((len(frame), POSE_CHANNELS), np.int32))

    def kinds(self) -> Kinds:
        """1 for each row whose position changed last time, plus 2 if its rotation did (D.5)."""
        moved, turned = (self.last_changes[:, part].any(axis=1) for part in (POSITION, ROTATION))
        return np.asarray(moved + 2 * turned, np.uint8)


def plain_contexts(rows: int) -> RowContexts:
    return row_contexts(np.zeros(rows, np.uint8))


def changed(values: Floats, changes: Integers, step: float) -> Floats:
    """New values of a position, rotation, scale or opacity (D.6)."""
    return values + (changes * np.float64(step)).astype(np.float32).reshape(values.shape)


def recoloured(colours: Floats, changes: Integers, luma_step: float, chroma_step: float) -> Floats:
    """New values of the SH coefficients of one degree (D.6)."""
    return colours + to_rgb(changes, luma_step, chroma_step)


def joined_bands(bands: list[Floats]) -> tuple[Floats, Floats]:
    """`sh_dc` and `sh_rest` from the coefficients of each degree."""
    return bands[0][:, 0], np.concatenate([bands[0][:, :0], *bands[1:]], axis=1)
