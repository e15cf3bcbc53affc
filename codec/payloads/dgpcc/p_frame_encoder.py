"""Encodes one P-frame in closed loop. Mirrors p_frame_decoder."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.payloads.dgpcc.motion import POSITION, ROTATION, predict_changes
from gsseq.codec.payloads.dgpcc.motion_encoder import fit_motion
from gsseq.codec.payloads.dgpcc.reconstruction import Reference, changed, joined_bands, plain_contexts, recoloured
from gsseq.codec.payloads.gpcc.block_encoder import encode_block, encode_symbols
from gsseq.codec.payloads.gpcc.contexts import Integers, RowContexts, row_contexts
from gsseq.codec.payloads.gpcc.fields import reals
from gsseq.codec.payloads.gpcc.geometry_encoder import bounding_cube
from gsseq.codec.payloads.gpcc.raht_encoder import ROUNDING
from gsseq.codec.payloads.gpcc.steps_encoder import (
    RATE_POINTS,
    ROTATION_RANGE,
    per_channel,
    step_size,
    to_yuv,
    whole_range,
)
from gsseq.codec.payloads.gpcc.values import sh_band

# A position step is the frame's extent over two to this power.
_POSITION_BITS = {1: 13, 2: 14, 3: 15, 4: 16, 5: 18}
# However far a value jumps, its change takes at most this many steps.
_MOST_STEPS = 1 << 24
_NOT_UPDATED, _UPDATED = b"\0", b"\1"


def _quantised(steps: Floats) -> Integers:
    rounded: Floats = steps + np.copysign(np.float32(ROUNDING), steps)
    return rounded.astype(np.int32)


def _errors(target: Floats, last_target: Floats, decoded: Floats) -> Floats:
    """What the decoded values lack, but nothing in rows whose input stood still: those must not shimmer."""
    errors = target - decoded
    errors[(target == last_target).reshape(len(target), -1).all(axis=1)] = 0
    return errors


def _wide_enough(step: float, errors: Floats) -> float:
    return max(step, float(np.abs(errors).max()) / _MOST_STEPS, 1e-30)


def _encode_poses(wanted: Floats, reference: Reference) -> tuple[list[bytes], Integers]:
    """The fields for (N, 7) changes, given in steps, and the changes that the decoder will make."""
    moves = np.asarray(_quantised(wanted).any(axis=1), np.uint8)
    rows, kinds = np.flatnonzero(moves), reference.kinds()
    wanted = np.take(wanted, rows, axis=0)
    motion, momentum = fit_motion(reference, rows, wanted)
    predicted = predict_changes(reference.rig, motion, momentum, reference.last_changes, rows)
    residuals = _quantised(wanted - predicted.astype(np.float32))
    changes = np.zeros_like(reference.last_changes)
    changes[rows] = predicted + residuals
    contexts = row_contexts(kinds[rows])
    return [
        bytes(momentum.tolist()),
        encode_symbols(moves, kinds),
        encode_block(motion, plain_contexts(len(motion))),
        *(encode_block(residuals[:, part], contexts) for part in (POSITION, ROTATION)),
    ], changes


def _encode_attribute(
    target: Floats, last_target: Floats, decoded: Floats, qp: int, contexts: RowContexts
) -> tuple[bytes, Floats]:
    if np.array_equal(target, last_target):
        return _NOT_UPDATED, decoded
    errors = _errors(target, last_target, decoded).reshape(len(target), -1)
    step = _wide_enough(step_size(whole_range(target), qp), errors)
    changes = _quantised(errors / step)
    return _UPDATED + reals(step) + encode_block(changes, contexts), changed(decoded, changes, step)


def _encode_band(
    target: Floats, last_target: Floats, decoded: Floats, quality: int, contexts: RowContexts
) -> tuple[bytes, Floats]:
    if np.array_equal(target, last_target):
        return _NOT_UPDATED, decoded
    errors = to_yuv(_errors(target, last_target, decoded))
    steps = RATE_POINTS[quality].colour_steps(to_yuv(target), target.shape[1] // 2)
    luma_step, chroma_step = (_wide_enough(step, errors) for step in steps)
    changes = _quantised(errors / per_channel(luma_step, chroma_step, errors))
    fields = _UPDATED + reals(luma_step, chroma_step) + encode_block(changes, contexts)
    return fields, recoloured(decoded, changes, luma_step, chroma_step)


def _pose_errors(target: Gaussians, last_target: Gaussians, decoded: Gaussians) -> tuple[Floats, Floats]:
    # A quaternion and its negative are one rotation, so aim for the nearer.
    signs = np.where((target.rotations * decoded.rotations).sum(axis=1, keepdims=True) < 0, -1, 1).astype(np.float32)
    return (
        _errors(target.positions, last_target.positions, decoded.positions),
        _errors(target.rotations * signs, last_target.rotations * signs, decoded.rotations),
    )


def encode_p_frame(
    target: Gaussians, last_target: Gaussians, reference: Reference, quality: int
) -> tuple[bytes, Reference]:
    """A P-frame's payload and what it decodes to.

    `last_target` is the input that `reference` stands for. All three have one SH degree.
    """
    point, before = RATE_POINTS[quality], reference.frame
    shifts, turns = _pose_errors(target, last_target, before)
    position_step = _wide_enough(bounding_cube(target.positions)[1] / 2 ** _POSITION_BITS[quality], shifts)
    rotation_step = step_size(ROTATION_RANGE, point.rotation)
    pose_fields, changes = _encode_poses(np.hstack([shifts / position_step, turns / rotation_step]), reference)

    contexts = plain_contexts(len(target))
    coded = [
        _encode_attribute(target.scales, last_target.scales, before.scales, point.scale, contexts),
        _encode_attribute(target.opacities, last_target.opacities, before.opacities, point.opacity, contexts),
    ]
    for band in range(before.sh_degree + 1):
        colours = sh_band(target, band), sh_band(last_target, band), sh_band(before, band)
        coded.append(_encode_band(*colours, quality, contexts))
    scales, opacities, *bands = (values for _, values in coded)
    frame = Gaussians(
        changed(before.positions, changes[:, POSITION], position_step),
        changed(before.rotations, changes[:, ROTATION], rotation_step),
        scales,
        opacities,
        *joined_bands(bands),
    )
    fields = [reals(position_step, rotation_step), *pose_fields, *(field for field, _ in coded)]
    return b"".join(fields), Reference(frame, reference.rig, changes)
