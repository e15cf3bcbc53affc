"""Decodes one P-frame against the frame before it."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.dgpcc.motion import MAX_MOMENTUM, POSE_CHANNELS, POSITION, ROTATION, predict_changes
from gsseq.codec.payloads.dgpcc.reconstruction import Reference, changed, joined_bands, plain_contexts, recoloured
from gsseq.codec.payloads.gpcc.block_decoder import decode_block, decode_symbols
from gsseq.codec.payloads.gpcc.contexts import MAX_VALUE, Integers, row_contexts
from gsseq.codec.payloads.gpcc.fields import FieldReader
from gsseq.codec.payloads.gpcc.values import sh_band
from gsseq.codec.payloads.interface import Payload


def _decode_pose_changes(reader: FieldReader, reference: Reference) -> Integers:
    """The change in every position and rotation, in steps (D.5)."""
    momentum = np.array([reader.byte("momentum", MAX_MOMENTUM) for _ in range(POSE_CHANNELS)], np.int64)
    kinds = reference.kinds()
    rows = np.flatnonzero(decode_symbols(reader.section("moves"), kinds, 1))
    motion = decode_block(reader.section("motion"), plain_contexts(reference.rig.control_count), POSE_CHANNELS)
    contexts = row_contexts(kinds[rows])
    residuals = np.hstack([decode_block(reader.section("residuals"), contexts, channels) for channels in (3, 4)])
    changes = np.zeros_like(reference.last_changes)
    predicted = predict_changes(reference.rig, motion, momentum, reference.last_changes, rows)
    changes[rows] = np.clip(predicted + residuals, -MAX_VALUE, MAX_VALUE)
    return changes


def decode_p_frame(payload: Payload, reference: Reference) -> Reference:
    """The next frame of a period that has one or more rows (D.4)."""
    reader = FieldReader(payload, "dgpcc P-frame")
    before = reference.frame
    position_step, rotation_step = reader.real("position_step"), reader.real("rotation_step")
    changes = _decode_pose_changes(reader, reference)
    contexts = plain_contexts(len(before))

    def attribute(values: Floats, channels: int) -> Floats:
        if not reader.byte("updated", 1):
            return values
        step = reader.real("step")
        return changed(values, decode_block(reader.section("changes"), contexts, channels), step)

    def band(colours: Floats) -> Floats:
        if not reader.byte("updated", 1):
            return colours
        steps = reader.real("luma_step"), reader.real("chroma_step")
        return recoloured(colours, decode_block(reader.section("changes"), contexts, 3 * colours.shape[1]), *steps)

    frame = Gaussians(
        changed(before.positions, changes[:, POSITION], position_step),
        changed(before.rotations, changes[:, ROTATION], rotation_step),
        attribute(before.scales, 3),
        attribute(before.opacities, 1),
        *joined_bands([band(sh_band(before, degree)) for degree in range(before.sh_degree + 1)]),
    )
    reader.finish()
    return Reference(frame, reference.rig, changes)
